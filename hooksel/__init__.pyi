# The public names. lazy_loader reads this file, and so do editors and mypy.
from .curves.curve import Curve
from .curves.curve_set import CurveSet
from .curves.published import make_curve, published_curves
from .curves.storage import load_curves, save_curves
from .errors import Diagnostic, HookselWarning, InputError
from .experiment.ages import AgeLengthKey
from .experiment.anosim import anosim
from .experiment.comparison import Comparison, compare
from .experiment.distributions import cumulative_distribution, medians
from .export.at_age import AgeExport, export_at_age
from .export.ss3 import SS3Export, export_ss3
from .export.ss3_model import SS3ModelExport, UnpatchableModelError, export_ss3_model
from .export.tidy import export_table
from .planning.result import StudyPlan
from .planning.run import design
from .projection.run import Projection, project
from .relative.fitting import relative_selectivity
from .relative.result import RelativeSelectivity
from .report.pages import write_report
from .results.average import Average
from .results.bootstrap import Bootstrap
from .results.choice import Choice
from .results.curve_sets import CurvesAt
from .results.fit import Fit
from .results.fitting import fit, select
from .results.posterior import Posterior
from .results.survey_bias import SurveyBias
from .simulation.run import Simulation, simulate
from .study.data import Study
from .study.preparation import (
    correct_laser_bias,
    fork_to_total,
    laser_length,
    point_count_density,
    transect_density,
)
from .study.read import read_study
from .study.species import TooFewFishError

__version__: str
__all__ = [
    "AgeExport",
    "AgeLengthKey",
    "Average",
    "Bootstrap",
    "Choice",
    "Comparison",
    "Curve",
    "CurveSet",
    "CurvesAt",
    "Diagnostic",
    "Fit",
    "HookselWarning",
    "InputError",
    "Posterior",
    "Projection",
    "RelativeSelectivity",
    "SS3Export",
    "SS3ModelExport",
    "Simulation",
    "Study",
    "StudyPlan",
    "SurveyBias",
    "TooFewFishError",
    "UnpatchableModelError",
    "anosim",
    "compare",
    "correct_laser_bias",
    "cumulative_distribution",
    "design",
    "export_at_age",
    "export_ss3",
    "export_ss3_model",
    "export_table",
    "fit",
    "fork_to_total",
    "laser_length",
    "load_curves",
    "make_curve",
    "medians",
    "point_count_density",
    "project",
    "published_curves",
    "read_study",
    "relative_selectivity",
    "save_curves",
    "select",
    "simulate",
    "transect_density",
    "write_report",
]
