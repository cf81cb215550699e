"""Each source paper's printed values beside ours, computed afresh."""

from collections.abc import Callable

from hooksel.report.document import Document
from hooksel.reproduce import die, huntsman, patterson, pine, waters


def reproduce_papers(seed: int, say: Callable[[str], None]) -> Document:
    document = Document("The five source papers, recomputed", seeds={seed}, most_rows=250)
    say(patterson.HEADING)
    patterson.add(document, seed)
    for paper in (waters, huntsman, die, pine):
        say(paper.HEADING)
        paper.add(document)
    return document
