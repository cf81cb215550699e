"""Each source paper's printed values beside ours, computed afresh."""

import warnings
from collections.abc import Callable
from functools import partial

from joblib import Parallel, delayed

from hooksel.progress import track
from hooksel.report.document import Document
from hooksel.reproduce import die, huntsman, patterson, pine, waters


def _part(add: Callable[[Document], None]) -> Document:
    warnings.simplefilter("ignore", UserWarning)  # about single simulated fits, and SPR not used
    document = Document("")
    add(document)
    return document


def reproduce_papers(seed: int) -> Document:
    document = Document("The five source papers, recomputed", seeds={seed}, most_rows=250)
    papers = [partial(patterson.add, seed=seed), waters.add, huntsman.add, die.add, pine.add]
    with track("Recomputing the papers") as report:
        parts = Parallel(2, return_as="generator")(delayed(_part)(paper) for paper in papers)
        for done, part in enumerate(parts, start=1):
            document.extend(part)
            report(done / len(papers))
    return document
