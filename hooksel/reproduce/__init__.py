"""Each source paper's printed values beside ours, computed afresh."""

from collections.abc import Collection
from importlib import import_module
from typing import TYPE_CHECKING

from ypr_link.common import quietly

if TYPE_CHECKING:
    from hooksel.report.document import Document

PAPERS = ("patterson", "waters", "huntsman", "die", "pine")  # each a module, by first author


def _part(paper: str, seed: int) -> "Document":
    from hooksel.report.document import Document

    document, arguments = Document(""), [seed] if paper == "patterson" else []
    # Its diagnostics are about single fits, and old stocks.
    quietly(import_module(f"{__name__}.{paper}").add, document, *arguments)
    return document


def reproduce_papers(seed: int, papers: Collection[str] = PAPERS) -> "Document":
    from hooksel.report.document import Document

    parts = [_part(paper, seed) for paper in PAPERS if paper in papers]
    title = "The five source papers" if len(parts) == len(PAPERS) else "Source papers"
    if len(parts) == 1:
        title = next(iter(parts[0].sections))
    document = Document(f"{title}, recomputed", seeds={seed}, most_rows=250)
    for part in parts:
        document.extend(part)
    return document
