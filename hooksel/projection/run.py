"""Running a scenario."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import ypr_link
from hooksel.curves.curve_set import CurveSet, check_curves
from hooksel.errors import Diagnostic, InputError, announce, located
from hooksel.progress import track
from hooksel.projection import scenario as sections
from hooksel.projection.assessed import assessed_scenario
from hooksel.projection.assessed_checks import departures
from hooksel.projection.assessed_curve import against_the_assessment
from hooksel.projection.files import ScenarioFiles
from hooksel.projection.fleets import read_fishery, read_other_fleets
from hooksel.projection.keys import KEYS, SECTIONS
from hooksel.tables.toml import check_keys, read_toml
from ypr_link import Projection
from ypr_link.common import gathered, quietly, warning_texts
from ypr_link.fishery.hooks import HasCurves, curves_of


def project(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    curves: CurveSet | HasCurves | None = None,
    *,
    seed: int | None = None,
    progress: bool = True,
) -> Projection:
    """Run a scenario: yield, SPR and the rest for each hook, rule and F.

    Parameters
    ----------
    scenario : path or dict
        A TOML file, or a dict of the same shape. docs/projection.md gives its keys and units. In
        a dict, a table by age may be a DataFrame.
    curves : CurveSet, or any result that has curves
        In place of those that the scenario names.
    seed : int
        In place of the scenario's.
    progress : bool
        Whether long work shows its progress on standard error.

    Returns
    -------
    Projection
        Its diagnostics, the curves' among them, are also raised as warnings.

    Examples
    --------
    >>> import hooksel
    >>> scenario = {
    ...     "stock": {"preset": "sedar52-red-snapper"},
    ...     "fishery": {"current_f": 0.1, "min_size": [406, 508], "release_survival": 0.88},
    ... }
    >>> print(hooksel.project(scenario, hooksel.published_curves()).decision.outcome)
    change
    """
    if (fitted := curves_of(curves)) is not None:
        check_curves(fitted)
    if isinstance(scenario, Mapping):
        result = _run(scenario, ScenarioFiles(Path()), fitted, seed, progress, None)
    else:
        result = run_file(Path(scenario), fitted, seed, progress)
    announce(result.diagnostics)
    return result


def run_file(
    path: Path,
    curves: CurveSet | None,
    seed: int | None,
    progress: bool = True,
    baseline_hook: str | None = None,
) -> Projection:
    """Raises no warnings. `baseline_hook` serves where the scenario names none."""
    document = read_toml(path)
    with located(str(path)):
        files = ScenarioFiles(path.parent, [path])
        return _run(document, files, curves, seed, progress, baseline_hook)


class Adviser:
    """A scenario's advice for any curves, without its grid of F or its years."""

    def __init__(self, scenario: str | os.PathLike[str] | Mapping[str, Any]) -> None:
        self.path = None if isinstance(scenario, Mapping) else Path(scenario)
        given = scenario if isinstance(scenario, Mapping) else read_toml(Path(scenario))
        self.document = {name: part for name, part in given.items() if name != "transition"}

    def __call__(self, curves: CurveSet, draws: int) -> Projection:
        """With no draws, the curves are the truth, whose tail is as it is given."""
        with located(str(self.path or "scenario")):
            document = check_keys(self.document, "The scenario", SECTIONS, ["stock", "fishery"])
            _check_places(document)
            fishery = check_keys(document["fishery"], "[fishery]", KEYS["fishery"])
            if {"current_f", "current_spr"} & fishery.keys():
                fishery.pop("f", None)
            if not draws:
                fishery.pop("tail", None)
            uncertainty = check_keys(
                document.get("uncertainty", {}), "[uncertainty]", KEYS["uncertainty"]
            )
            document |= {"fishery": fishery, "uncertainty": uncertainty | {"draws": draws}}
            files = (
                ScenarioFiles(self.path.parent, [self.path]) if self.path else ScenarioFiles(Path())
            )
            return _run(document, files, curves, None, False, None)


def baseline_named(path: Path) -> str | None:
    """A scenario's baseline hook, if it names one. Its stock is checked, before any long work."""
    document = read_toml(path)
    with located(str(path)):
        check_keys(document, "The scenario", SECTIONS, ["stock", "fishery"])
        files = ScenarioFiles(path.parent)
        assessed = assessed_scenario(document, files, curves_given=True)
        sections.read_stock((assessed.document if assessed else document)["stock"], files)
        given = check_keys(document.get("comparison", {}), "[comparison]", KEYS["comparison"])
    return str(given["baseline_hook"]) if "baseline_hook" in given else None


def _check_places(document: Mapping[str, Any]) -> None:
    """A key under the wrong heading most often means that its own heading is still a comment."""
    for name, known in KEYS.items():
        for key in document[name] if isinstance(document.get(name), Mapping) else ():
            home = next((other for other, keys in KEYS.items() if key in keys), None)
            if home and key not in known:
                raise InputError(
                    f"[{name}] has an unknown key, '{key}'. It belongs under a line [{home}], with "
                    "no # before it."
                )


def _about_the_species(species: str, preset: str) -> list[Diagnostic]:
    """Warn only if the curves name another preset's species. Codes cannot be checked."""
    named = "-".join(re.findall("[a-z]+", species.casefold()))
    known = {name.partition("-")[2] for name in ypr_link.PRESETS}
    if preset.partition("-")[2] in named or not any(name in named for name in known):
        return []
    message = f"The curves were fitted to {species}, and the stock is {preset}. Check both."
    return [Diagnostic("other-species", "caution", message)]


def _run(
    document: Mapping[str, Any],
    files: ScenarioFiles,
    curves: CurveSet | None,
    seed: int | None,
    progress: bool,
    baseline_hook: str | None,
) -> Projection:
    check_keys(document, "The scenario", SECTIONS, ["stock", "fishery"])
    _check_places(document)
    if assessed := assessed_scenario(document, files, curves is not None):
        document = assessed.document
    stock = sections.read_stock(document["stock"], files)
    preset = document["stock"].get("preset")
    hooks, options = read_fishery(document["fishery"], stock, preset, files, curves)
    options["baseline_hook"] = baseline_hook
    options |= check_keys(document.get("comparison", {}), "[comparison]", KEYS["comparison"])
    options |= sections.read_uncertainty(document.get("uncertainty", {}))
    spread = options["uncertain"].get("linf")
    if "formula_unit" in document["stock"] and spread and spread.sd is not None:
        raise InputError("With formula_unit, an sd of linf could be in either unit. Give its cv.")
    if seed is not None:
        options["seed"] = seed
    if "other_fleets" in document:
        options["other_fleets"] = read_other_fleets(document["other_fleets"], stock, files, hooks)
    if "utility" in document:
        options["utility"] = sections.read_utility(document["utility"], files)
    if "recruitment" in document:
        options["recruitment"] = sections.read_recruitment(document["recruitment"])
    if "transition" in document:
        options["transition"] = sections.read_transition(document["transition"])
    assessed_curve = None
    if assessed:
        options["hooks"], assessed_curve = against_the_assessment(assessed, stock, options, files)
    with track("Projecting", progress) as report:
        result = quietly(ypr_link.project, stock, progress=report, **options)
    if options.get("draws") and not result.draws:
        message = "There are no intervals: the curves have no draws, and nothing is uncertain."
        files.note("no-draws", message)
    uncertain = result.uncertain
    if isinstance(hooks, CurveSet) and hooks.n_draws and uncertain:
        uncertain = (f"the curves ({hooks.uncertainty})", *uncertain[1:])
    species = hooks.settings.get("species") if isinstance(hooks, CurveSet) else None
    if assessed:
        files.diagnostics += departures(assessed, result, getattr(hooks, "length_type", None))
    if species and preset:
        files.diagnostics += _about_the_species(str(species), preset)
    return replace(
        result,
        diagnostics=gathered(result.diagnostics, files.diagnostics),
        warnings=[*result.warnings, *warning_texts(files.diagnostics)],
        simulated=files.simulated,
        inputs=tuple(dict.fromkeys(files.inputs)),
        uncertain=uncertain,
        assessment=assessed.check if assessed else None,
        assessed_curve=assessed_curve,
        species=species and str(species).partition("=")[0].strip(),
    )
