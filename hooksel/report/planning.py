"""The report's account of a plan for a study."""

from collections.abc import Iterable
from pathlib import Path

from hooksel import __version__
from hooksel.planning.result import StudyPlan
from hooksel.planning.trials import DOMED, SOUND
from hooksel.report.document import Document
from hooksel.report.items import Picture, Table
from hooksel.report.page import FirstScreen

KEY = (
    "L50 is the length at which a hook's selectivity first reaches one half. A dome is a curve "
    "that falls again for large fish. Widths are those of 95% intervals."
)
# The settings that still matter where no design has a survey.
OF_TAGS = ("world", "median_length", "length_sd", "power_sd", "angler_sd")
MEANINGS = {
    "l50_width": "The width on L50 is the mean width of the default 95% interval, over the hooks.",
    "power_width": "Relative power is each other hook's fishing power over the first hook's.",
    "chance_hooks_differ": "Two hooks are told apart if the simultaneous 95% band on the "
    "difference between their curves leaves zero. The chance is the mean over all pairs.",
    "chance_dome": f"A dome is found if a hook's 95% band has fallen below {DOMED} at the longest "
    "well-sampled length. The chance is the mean over the hooks that have one, or else over all.",
    "spr_width": "The width on SPR is the widest among the scenario's options, at today's F.",
    "chance_sound_advice": "Advice is sound if the recommended option truly meets the SPR floor, "
    f"and gives at least {SOUND:.0%} of the most that such an option can; or if none does, and "
    "none is recommended.",
}


def plan_document(plan: StudyPlan, inputs: Iterable[Path] = ()) -> Document:
    document = Document("Study designs compared", simulated=True, seeds={plan.seed})
    document.diagnostics += plan.diagnostics
    document.record_inputs([*inputs, *plan.inputs])
    document.tables = {"design.csv": plan.table, "design_by_hook.csv": plan.by_hook}
    picture = Picture("precision", plan.plot(), "Precision against effort.")
    sentences = list(plan._sentences())
    document.first_screen = FirstScreen(
        [sentences[0], " ".join(sentences[1:])][: len(sentences)], picture, key=KEY
    )
    document.key_results = [plan._shown(), plan._conditions]
    meanings = " ".join(text for name, text in MEANINGS.items() if name in plan.table)
    document.add("The designs", Table(plan._shown(), plan._conditions, "design.csv"), meanings)
    shared = {name: values.iloc[0] for name, values in plan._shared.items()}
    for key, value in {**shared, **plan.conditions}.items():
        if plan.table["survey_effort"].any() or key in OF_TAGS or key.startswith("tag"):
            document.inputs.append(("simulation", key, _text(value), ""))
    document.inputs += [("target", key, f"{value:g}", "") for key, value in plan.target.items()]
    document.inputs += [("curves", hook, repr(curve), "") for hook, curve in plan.curves.items()]
    document.methods["fit"] = (
        f"We simulated studies fish by fish, and analysed {plan.studies:,} of them in full, with "
        "model selection. Each design's Fisher information at the true curves gave its standard "
        "errors. Regressions of the full results on those carried them to every design: a gamma "
        "regression for widths, and a logistic one for chances. "
        f"Calculations used hooksel {__version__}."
    )
    return document


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return (
            f"{len(value)} classes from {min(value):.4g} to {max(value):.4g}"
            if len(value) > 4
            else ", ".join(map(_text, value))
        )
    return (
        "given" if callable(value) else f"{value:.4g}" if isinstance(value, float) else str(value)
    )
