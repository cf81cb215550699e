"""Writing results from Python, as the commands do."""

import os
from pathlib import Path
from typing import Any, TypeAlias

from hooksel.analysis import Analysis
from hooksel.errors import InputError
from hooksel.experiment.comparison import Comparison
from hooksel.planning.result import StudyPlan
from hooksel.relative.result import RelativeSelectivity
from hooksel.report.document import Document
from hooksel.report.experiment import comparison_document
from hooksel.report.planning import plan_document
from hooksel.report.projections import background_document, projection_document
from hooksel.report.relative import relative_document
from hooksel.report.selectivity import analysis_document
from hooksel.results.average import Average
from hooksel.results.bootstrap import Bootstrap
from hooksel.results.choice import Choice
from hooksel.results.fit import Fit
from hooksel.results.posterior import Posterior
from ypr_link import Projection

Result: TypeAlias = (
    Fit
    | Choice
    | Bootstrap
    | Posterior
    | Average
    | Projection
    | Comparison
    | RelativeSelectivity
    | StudyPlan
)


def make_document(
    analysis: Analysis | RelativeSelectivity | None = None,
    projection: Projection | None = None,
    comparison: Comparison | None = None,
) -> Document:
    return joined(
        projection_document(projection) if projection else None,
        background_document(projection) if projection else None,
        fit_document(analysis, leads=not projection) if analysis else None,
        comparison_document(comparison) if comparison else None,
    )


def fit_document(analysis: Analysis | RelativeSelectivity, leads: bool) -> Document:
    if isinstance(analysis, RelativeSelectivity):
        return relative_document(analysis, leads)
    return analysis_document(analysis, leads)


def joined(*parts: Document | None) -> Document:
    document, *others = filter(None, parts)
    for other in others:
        document.extend(other)
    return document


def write_report(folder: str | os.PathLike[str], *results: Result) -> Path:
    """Write report.html, with its tables, figures and curves.json.

    Parameters
    ----------
    folder : str or path
        Where to write. A file in the way that hooksel did not write is moved to a backup.
    *results : Fit, Choice, Bootstrap, Posterior, Average, Projection or Comparison
        At most one of each kind, in any order. An average needs its Choice too. A
        RelativeSelectivity may take the place of a fit. A StudyPlan goes alone.

    Returns
    -------
    pathlib.Path
        Of report.html.
    """
    given: dict[type, Any] = {type(result): result for result in results}
    if not results or len(given) < len(results) or not all(isinstance(r, Result) for r in results):
        raise InputError("Give write_report a folder, and at most one of each kind of result.")
    if plan := given.get(StudyPlan):
        if len(results) > 1:
            raise InputError("A plan needs a report of its own. Give it another folder.")
        plan_document(plan).write(Path(folder), plan.inputs, "report")
        return Path(folder) / "report.html"
    samples = [given[kind] for kind in (Bootstrap, Posterior) if kind in given]
    fits = [given[Choice].best] if Choice in given else []
    fits += [given[Fit]] if Fit in given else []
    fits += [sample.fit for sample in samples]
    if len(set(fits)) > 1 or (Average in given and Choice not in given):
        raise InputError(
            "These results must come from one fit, and an average needs its Choice too."
        )
    analysis = ratios = given.get(RelativeSelectivity)
    if ratios and fits:
        raise InputError("Ratios and a fit each need their own report. Give them two folders.")
    if fits:
        choice = given.get(Choice) or Choice(fits[:1])
        analysis = Analysis(choice, given.get(Bootstrap), given.get(Posterior), given.get(Average))
    projection, comparison = given.get(Projection), given.get(Comparison)
    document = make_document(analysis, projection, comparison)
    ledgers = [*(fits[0].study.ledgers if fits else ()), *getattr(comparison, "ledgers", ())]
    ledgers += ratios.study.ledgers if ratios else ()
    inputs = [ledger.path for ledger in ledgers if ledger.path]
    inputs += projection.inputs if projection else ()
    inputs += ratios.inputs if ratios else ()
    document.write(Path(folder), inputs, "report")
    return Path(folder) / "report.html"
