"""Hook selectivity from a visual survey and hook catches."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Loaded on first use, so that `hooksel --help` need not wait for NumPy and pandas.
_MODULES = {
    "curves.curve": "Curve",
    "curves.curve_set": "CurveSet",
    "curves.published": "make_curve published_curves",
    "curves.storage": "load_curves save_curves",
    "errors": "HookselWarning InputError",
    "experiment.ages": "AgeLengthKey",
    "experiment.anosim": "anosim",
    "experiment.comparison": "Comparison compare",
    "experiment.distributions": "cumulative_distribution medians",
    "export.at_age": "AgeExport export_at_age",
    "export.ss3": "SS3Export export_ss3",
    "export.tidy": "export_table",
    "projection.run": "Projection project",
    "report.pages": "write_report",
    "results.choice": "Average Choice select",
    "results.fit": "Fit fit",
    "results.samples": "Bootstrap Posterior",
    "simulation": "Simulation simulate",
    "study.data": "Study",
    "study.preparation": "correct_laser_bias fork_to_total laser_length point_count_density "
    "transect_density",
    "study.read": "read_study",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hooksel' has no attribute '{name}'")
    return getattr(import_module(f"hooksel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
