"""Commands that read field tables: fit and compare."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hooksel.cli import flags
from hooksel.study.options import TABLES

if TYPE_CHECKING:
    from hooksel.analysis import Analysis


def _inputs(options: dict[str, Any]) -> list[Path]:
    return [options[name] for name in (*TABLES, "ages") if options.get(name)]


def _model_options(options: dict[str, Any]) -> dict[str, Any]:
    """Takes the model's options out of the rest, in the form that Python takes them."""
    from hooksel.analysis import FIT_KEYS, UNCERTAINTY_KEYS
    from hooksel.errors import InputError
    from hooksel.study.settings import items_of, mapping_from

    model = {key: options.pop(key) for key in (*FIT_KEYS, *UNCERTAINTY_KEYS)}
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
    return {**model, "fixed": fixed or None}


def _as_json(analysis: "Analysis") -> str:
    from hooksel.curves.storage import plain

    fit, study = analysis.fit, analysis.fit.study
    names = [
        "curve",
        "model",
        "likelihood",
        "converged",
        "nll",
        "deviance",
        "dispersion",
        "inflation",
        "aicc",
        "n",
    ]
    record = {name: getattr(fit, name) for name in names}
    record |= {name: getattr(study, name) for name in ("n_catch", "n_survey", "unit", "simulated")}
    record["parameters"] = fit.parameters.to_dict("records")
    record["landmarks"] = analysis.result.landmarks().to_dict("records")
    record["uncertainty"] = analysis.result.curves.uncertainty
    record |= {"notes": [*study.notes, *fit.notes], "warnings": analysis.warnings}
    return json.dumps(plain(record), allow_nan=False)


@click.command()
@flags.tables
@flags.out(None, "Folder for the results.  [default: hooksel-fit; none with --json]")
@click.option(
    "--curve",
    metavar="NAME",
    help=(
        "Fit this curve, with no selection; or HOOK=NAME,... Names: exponential-logistic,"
        " double-logistic, logistic, normal, normal-fixed-spread, lognormal, gamma, binormal,"
        " bilognormal."
    ),
)
@click.option("--families", metavar="A,B,...", help="The curve families that selection searches.")
@click.option("--likelihood", metavar="NAME", help="conditional (default) or patterson.")
@click.option("--shared", metavar="A,B,...", help="With --curve: parameters that all hooks share.")
@click.option("--fixed", metavar="NAME[:HOOK]=VALUE,...", help="With --curve: parameters to hold.")
@click.option(
    "--power", metavar="NAME", help="With no survey: equal (default), or proportional to size."
)
@click.option("--omega", type=float, help="For patterson: hold the CV of catch totals.")
@click.option("--effective-n", type=float, help="For patterson: each composition's sample size.")
@click.option("--bootstrap", type=int, metavar="N", help="Bands from N refits to resampled sites.")
@click.option("--mcmc", is_flag=True, help="Bands from MCMC.")
@click.option("--max-steps", type=int, metavar="N", help="The cap on MCMC steps.")
@click.option("--average", is_flag=True, help="Store curves averaged over the models.")
@click.option("--profile", is_flag=True, help="Add profile-likelihood intervals.")
@click.option("--workers", type=int, metavar="N", help="Processes for the bootstrap.")
@flags.seed()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
@flags.reading()
def fit(out: Path | None, as_json: bool, **options: Any) -> None:
    """Fit each hook's curve. Selects a model by AICc unless --curve is given."""
    from hooksel.analysis import analyse
    from hooksel.cli import terminal
    from hooksel.output import check_destination
    from hooksel.study.read import read_study

    model = _model_options(options)
    out = out or (None if as_json else Path("hooksel-fit"))
    if out:
        check_destination(out, [], [])
    study = read_study(**options)
    terminal.say(study.summary())
    analysis = analyse(study, model, options["seed"])
    if out:
        from hooksel.report.pages import make_document

        if not as_json:
            terminal.show(analysis.blocks())
        terminal.finish(make_document(analysis), out, _inputs(options), "fit")
    else:
        terminal.warn(analysis.warnings)
    if as_json:
        print(_as_json(analysis))


@click.command()
@flags.tables
@flags.out("hooksel-compare")
@click.option("--size-limit", type=float, help="Report the share of each gear's fish under this.")
@click.option("--ages", type=flags.PATH, metavar="FILE", help="Aged fish, for an age-length key.")
@click.option("--age-bin-width", type=float, help="Of the key's length bins.  [default: 10 mm]")
@click.option("--permutations", default=999, show_default=True, help="For ANOSIM.")
@flags.seed()
@flags.reading("bins", "detection", "unmeasured", "hook_sizes")
def compare(out: Path, **options: Any) -> None:
    """Compare catch rates, lengths and species among gears."""
    from hooksel.cli import terminal
    from hooksel.experiment import comparison
    from hooksel.report.experiment import reading_summary
    from hooksel.report.pages import make_document

    result = comparison.compare(**options)
    terminal.say(reading_summary(result))
    terminal.show(result._blocks())
    terminal.finish(make_document(comparison=result), out, _inputs(options), "compare")


COMMANDS = (fit, compare)
