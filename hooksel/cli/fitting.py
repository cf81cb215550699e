"""hooksel fit."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hooksel.cli import flags
from hooksel.fit_options import (
    FIT_KEYS,
    RATIO_KEYS,
    UNCERTAINTY_KEYS,
    AnalysisOptions,
    FitOptions,
    RelativeOptions,
    SelectOptions,
)
from hooksel.study.options import TABLES
from ypr_link.common import unusable
from ypr_link.common.options import keys_of

if TYPE_CHECKING:
    from hooksel.analysis import Analysis
    from hooksel.relative.result import RelativeSelectivity


def _inputs(options: dict[str, Any]) -> list[Path]:
    return [
        options[name] for name in (*TABLES, "reference_curve", "survey_bias") if options.get(name)
    ]


def _model_options(options: dict[str, Any]) -> dict[str, Any]:
    """Takes the model's options out of the rest, in the form that Python takes them."""
    from hooksel.errors import InputError
    from hooksel.study.settings import items_of, mapping_from

    model = {key: options.pop(key) for key in (*FIT_KEYS, *RATIO_KEYS, *UNCERTAINTY_KEYS)}
    if model["curve"] and "=" in model["curve"]:
        model["curve"] = mapping_from(model["curve"], "--curve")
    for key in ("shared", "families"):
        model[key] = model[key] and items_of(model[key])
    fixed: dict[str, Any] = {}
    for key, value in mapping_from(model["fixed"], "--fixed").items() if model["fixed"] else ():
        name, _, hook = key.partition(":")
        if name in fixed and not (hook and isinstance(fixed[name], dict)):
            raise InputError(
                f"--fixed gives {name} both for every hook and for one. Give one form."
            )
        fixed[name] = {**fixed.get(name, {}), hook: value} if hook else value
    formulas = _grouped(model["formulas"], "--formula", "l50=size+depth")
    return {
        **model,
        "fixed": fixed or None,
        "formulas": {name: f if len(f) > 1 else f[0] for name, f in formulas.items()} or None,
        "at": _at_values(model["at"]) or None,
    }


def _grouped(pairs: Iterable[str], flag: str, example: str) -> dict[str, list[str]]:
    """The values given for each name, from NAME=VALUE."""
    from hooksel.errors import InputError

    grouped: dict[str, list[str]] = {}
    for pair in pairs:
        name, *value = map(str.strip, re.split("[=~]", pair, maxsplit=1))
        if not (name and value and value[0]):
            raise InputError(f"{flag}: '{pair}' is not a name and a value. Write it as {example}.")
        grouped.setdefault(name, []).append(value[0])
    return grouped


def _at_values(requests: Sequence[str]) -> dict[str, list[str]]:
    from hooksel.errors import InputError

    values = _grouped(
        (pair for text in requests for pair in text.split(",")), "--at", "size=25,depth=30"
    )
    if any(len(column) != len(requests) for column in values.values()):
        raise InputError("Each --at must give the same names, once each, as size=25,depth=30.")
    return values


def _as_json(analysis: "Analysis") -> str:
    from hooksel.curves.storage import plain

    fit, study = analysis.fit, analysis.fit.study
    names = "curve model likelihood site_effect converged nll deviance dispersion inflation aicc n"
    record = {name: getattr(fit, name) for name in names.split()}
    record |= {name: getattr(study, name) for name in ("n_catch", "n_survey", "unit", "simulated")}
    record["parameters"] = fit.parameters.to_dict("records")
    record["coefficients"] = fit.coefficients.to_dict("records")
    record["site_variation"] = fit.site_variation.to_dict("records")
    record["diagnostics"] = [asdict(diagnostic) for diagnostic in analysis.diagnostics]
    if analysis.curves_at:
        record["landmarks_at"] = analysis.curves_at.landmarks().to_dict("records")
    record["landmarks"] = analysis.result.landmarks().to_dict("records")
    record["usable"] = not unusable(analysis.diagnostics)
    record["uncertainty"] = analysis.result.curves.uncertainty
    record |= {"notes": [*study.notes, *fit.notes], "warnings": analysis.warnings}
    return json.dumps(plain(record), allow_nan=False)


def _ratios_as_json(result: "RelativeSelectivity") -> str:
    from hooksel.curves.storage import plain

    study = result.study
    record = {name: getattr(study, name) for name in ("n_catch", "unit", "simulated", "notes")}
    record |= {"reference_hook": result.reference, "ratios": result.predict().to_dict("records")}
    if result.has_curves:
        record["landmarks"] = result.curves.landmarks().to_dict("records")
    record["diagnostics"] = [asdict(diagnostic) for diagnostic in result.diagnostics]
    record |= {"usable": not unusable(result.diagnostics), "warnings": result.warnings}
    return json.dumps(plain(record), allow_nan=False)


@click.command(cls=flags.ByTopic)
@flags.tables
@flags.out(None, "Folder for the results.  [default: hooksel-fit; none with --json]")
@flags.from_options(
    FitOptions,
    ["study", "seed"],
    formulas={
        "names": ["--formulas", "--formula"],
        "multiple": True,
        "metavar": "NAME=TERMS",
        "help": "How a parameter varies, as l50=size+depth. Repeat a name to compare formulas.",
    },
    effective_n={"type": float, "help": "For patterson: each length composition's sample size."},
)
@flags.from_options(SelectOptions, ["curves", "progress", *keys_of(FitOptions)])
@flags.from_options(RelativeOptions, ["study", "reference", "seed"])
@flags.from_options(AnalysisOptions, at={"multiple": True, "metavar": "size=25,depth=30"})
@flags.seed()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
@flags.verbose
@flags.reading()
def fit(out: Path | None, as_json: bool, verbose: bool, **options: Any) -> None:
    """Fit each hook's curve. Selects a model (see --criterion) unless --curve is given."""
    from hooksel.analysis import Analysis, curves_or_ratios
    from hooksel.cli import terminal
    from hooksel.output import check_destination
    from hooksel.study.read import read_study

    inputs, model = _inputs(options), _model_options(options)
    out = out or (None if as_json else Path("hooksel-fit"))
    if out:
        check_destination(out, [], [])
    study = read_study(**options)
    terminal.account(study, verbose or as_json)
    analysis = curves_or_ratios(study, model, options["seed"])
    if out:
        from hooksel.report.pages import make_document
        from hooksel.report.relative import relative_document

        document = (
            make_document(analysis)
            if isinstance(analysis, Analysis)
            else relative_document(analysis)
        )
        if not as_json:
            terminal.show(document.summary(verbose))
        terminal.finish(document, out, inputs, "fit", verbose or as_json)
    else:
        terminal.warn(analysis.warnings)
    if as_json:
        print(_as_json(analysis) if isinstance(analysis, Analysis) else _ratios_as_json(analysis))


COMMANDS = (fit,)
