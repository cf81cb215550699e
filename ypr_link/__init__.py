"""Yield, SPR and utility per recruit, for any capture curve. Figures are in ypr_link.plots."""

from ypr_link.capture_age import (
    eumetric_line,
    least_f_for_share,
    maximum_yield,
    mean_recruitment_age,
    share_of_maximum,
    yield_surface,
)
from ypr_link.catch_utility import utility_distribution
from ypr_link.closed_form import (
    beverton_holt_yield,
    polynomial_utility_per_recruit,
    waters_huntsman_yield,
)
from ypr_link.errors import InputError, ProjectionWarning
from ypr_link.grid import per_recruit
from ypr_link.hooks import Hook, knife_edge, mix
from ypr_link.presets import PRESETS, preset
from ypr_link.projection import Projection, project, reference_points
from ypr_link.recruitment import Recruitment
from ypr_link.size_limits import best_limit, break_even_survival, limit_gain
from ypr_link.spread import Spread
from ypr_link.stock import Stock, pauly_m
from ypr_link.utility import (
    Utility,
    logistic_utility,
    polynomial_utility,
    power_utility,
    price_class_utility,
    tabulated_utility,
)
from ypr_link.utility_fitting import fit_utility

__all__ = [
    "PRESETS",
    "Hook",
    "InputError",
    "Projection",
    "ProjectionWarning",
    "Recruitment",
    "Spread",
    "Stock",
    "Utility",
    "best_limit",
    "beverton_holt_yield",
    "break_even_survival",
    "eumetric_line",
    "fit_utility",
    "knife_edge",
    "least_f_for_share",
    "limit_gain",
    "logistic_utility",
    "maximum_yield",
    "mean_recruitment_age",
    "mix",
    "pauly_m",
    "per_recruit",
    "polynomial_utility",
    "polynomial_utility_per_recruit",
    "power_utility",
    "preset",
    "price_class_utility",
    "project",
    "reference_points",
    "share_of_maximum",
    "tabulated_utility",
    "utility_distribution",
    "waters_huntsman_yield",
    "yield_surface",
]
