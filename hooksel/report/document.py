"""A report as data: what its page says, and the files that go beside it."""

import hashlib
import platform
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from hooksel import __version__
from hooksel.display import Block
from hooksel.output import Files, csv_text, write_files
from hooksel.report.items import Item, Link, Picture, Table
from hooksel.report.page import FirstScreen, render
from hooksel.report.references import references_for
from hooksel.tables.ledger import Ledger
from ypr_link.common import Diagnostic, gathered, note_texts, unusable

MOST_ROWS = 60  # of a table in the page; the CSV has them all
STAGES = ("fit", "projection", "comparison")  # in the order of the work, for the methods
LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "emcee")


@dataclass
class Document:
    title: str
    subject: str | None = None  # the species
    simulated: bool = False
    first_screen: FirstScreen | None = None
    findings: list[str] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    sections: dict[str, list[Item]] = field(default_factory=dict)
    methods: dict[str, str] = field(default_factory=dict)  # by stage
    inputs: list[tuple[str, str, str, str]] = field(default_factory=list)  # as in inputs.csv
    seeds: set[int] = field(default_factory=set)
    checksums: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # by file name
    other_files: Files = field(default_factory=dict)
    starters: list[str] = field(default_factory=list)  # other files, which users are to edit
    key_results: list[Block] = field(default_factory=list)  # printed under the verdict
    for_terminal: list[Block] = field(default_factory=list)  # printed with --verbose
    most_rows: int = MOST_ROWS

    def add(self, heading: str, *items: Item) -> None:
        self.sections.setdefault(heading, []).extend(items)

    def extend(self, other: "Document") -> None:
        """Add a part after this one's own. Its picture fills a first screen that has none."""
        if self.first_screen and other.first_screen and not self.first_screen.picture:
            self.first_screen = self.first_screen._replace(picture=other.first_screen.picture)
        self.subject = self.subject or other.subject
        self.simulated |= other.simulated
        self.findings += other.findings
        self.diagnostics += other.diagnostics
        self.methods |= other.methods
        self.inputs += other.inputs
        for heading, items in other.sections.items():
            self.add(heading, *items)
        self.seeds |= other.seeds
        self.checksums |= other.checksums
        self.tables |= other.tables
        self.other_files |= other.other_files
        self.starters += other.starters

    def add_folder(self, folder: str, name: str, part: "Document") -> None:
        """Give a part its own report in a folder. Its verdict and warnings are repeated here."""
        self.other_files |= {f"{folder}/{file}": text for file, text in part.files().items()}
        self.starters += [f"{folder}/{file}" for file in part.starters]
        self.simulated |= part.simulated
        self.seeds |= part.seeds
        self.checksums |= part.checksums
        warnings = [d for d in part.all_diagnostics() if d.severity != "note"]
        self.diagnostics += [replace(d, message=f"{name}: {d.message}") for d in warnings]
        if part.first_screen:
            self.key_results.append(f"{name}: {part.first_screen.sentences[0]}")
        self.add("Species", Link(f"{folder}/report.html", f"The report for {name}", part.verdict()))

    def record_inputs(self, paths: Iterable[Path]) -> None:
        for path in paths:
            self.checksums[path.name] = hashlib.sha256(path.read_bytes()).hexdigest()

    def record_ledgers(self, ledgers: Iterable[Ledger]) -> None:
        self.checksums |= {ledger.source: ledger.checksum for ledger in ledgers if ledger.checksum}

    def verdict(self) -> str:
        return " ".join(self.first_screen.sentences) if self.first_screen else ""

    def summary(self, verbose: bool) -> list[Block]:
        """What a command prints: the report's first screen, and if asked, its findings."""
        blocks: list[Block] = ["The data are simulated."] if self.simulated else []
        if (first := self.first_screen) and first.table is not None:
            headline, *rest = first.sentences
            blocks += [headline, first.table, *rest, first.conditions]
        elif first:
            blocks.append(self.verdict())
        more = [*(self.for_terminal or self.key_results), *self.findings]
        return blocks + (more if verbose or not first else self.key_results)

    def all_diagnostics(self) -> tuple[Diagnostic, ...]:
        """Each once, with any about the report's own figures."""
        diagnostics = gathered(self.diagnostics)
        if any(picture.lacks_a_font for picture in self._pictures()):
            message = (
                "No installed font has some characters of the labels, so the figures show their "
                "code points, as <U+91E3>. The text and tables have them in full. Install a font "
                "for that script, such as one of the Noto family, and delete the fontlist file in "
                "Matplotlib's cache."
            )
            diagnostics += (Diagnostic("no-font", "caution", message),)
        return diagnostics

    def _pictures(self) -> list[Picture]:
        first = self.first_screen.picture if self.first_screen else None
        items = [first, *(item for items in self.sections.values() for item in items)]
        return [item for item in items if isinstance(item, Picture)]

    def files(self) -> Files:
        diagnostics, tables = self.all_diagnostics(), dict(self.tables)
        rows = [(d.code, d.severity, d.message, "; ".join(d.hooks)) for d in diagnostics]
        columns = ["code", "severity", "message", "hooks"]
        tables["diagnostics.csv"] = pd.DataFrame(rows, columns=columns)
        if self.inputs:
            columns = ["section", "key", "value", "unit"]
            tables["inputs.csv"] = pd.DataFrame(self.inputs, columns=columns)
        if self.first_screen and self.first_screen.refused:  # a table may be read on its own
            tables |= {n: _marked(t, diagnostics) for n, t in self.tables.items() if "/" not in n}
        files = self.other_files | {n: csv_text(t, self.simulated) for n, t in tables.items()}
        for picture in self._pictures():
            files[f"figures/{picture.name}.png"] = picture.png
            files[f"figures/{picture.name}.pdf"] = picture.pdf
        sections = dict(self.sections)
        sections["Notes"] = [note for note in note_texts(diagnostics) if note not in self.findings]
        sections["Methods"] = [self.methods[stage] for stage in STAGES if stage in self.methods]
        sections["Inputs and versions"] = self._record(tables.get("inputs.csv"))
        texts = (item for items in sections.values() for item in items if isinstance(item, str))
        sections["References"] = [*references_for([*self.findings, *sections, *texts])]
        title = f"{self.title} for {self.subject}" if self.subject else self.title
        fields = {"title": title, "simulated": self.simulated, "findings": self.findings}
        page = render(self.first_screen, diagnostics, sections, self.most_rows, **fields)
        return files | {"report.html": page}

    def write(self, folder: Path, inputs: Iterable[Path], command: str) -> None:
        write_files(folder, self.files(), inputs, command, self.starters)

    def _record(self, inputs: pd.DataFrame | None) -> list[Item]:
        items: list[Item] = []
        if inputs is not None:
            items.append(Table(inputs, "Every input, with defaults filled in."))
        if self.checksums:
            files = pd.DataFrame(self.checksums.items(), columns=["input", "SHA-256"])
            items.append(Table(files, "The files that were read."))
        libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
        seeds = f" Seed: {', '.join(map(str, sorted(self.seeds)))}." if self.seeds else ""
        python = platform.python_version()
        return [*items, f"hooksel {__version__}, Python {python}, {libraries}.{seeds}"]


def _marked(table: pd.DataFrame, diagnostics: Iterable[Diagnostic]) -> pd.DataFrame:
    faults = unusable(diagnostics)
    if "hook" not in table:
        return table.assign(usable=False)
    return table.assign(usable=[not any(d.concerns(h) for d in faults) for h in table["hook"]])
