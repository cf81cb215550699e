"""Edits to a control file's selectivity, which leave every other line as it was."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from hooksel.errors import Diagnostic
from hooksel.export.notes import UNUSABLE, comment
from hooksel.export.ss3 import Replacement
from hooksel.export.ss3_lines import Line
from hooksel.export.ss3_model.control import PHASE, Control, Parameter, Selectivity, Surface
from hooksel.export.ss3_model.data import Fleet
from hooksel.export.ss3_model.source import LINE, Edit, UnpatchableModelError
from ypr_link.common import unusable

OURS = "# [hooksel] "  # marks comments that go when the fleet is patched again
PROFILED = -9999  # the phase of a parameter whose value comes from profilevalues.ss
Item = Parameter | Line  # a line of the old file, or a new one


@dataclass(eq=False)
class Patch:
    """The edits to a control file, and what its selectivity holds once they are made."""

    control: Control
    types: dict[Selectivity, list[float]]
    items: dict[Selectivity, list[Item]]
    surfaces: list[Surface]
    edits: list[Edit] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)  # in words
    diagnostics: list[Diagnostic] = field(default_factory=list)

    @property
    def parameters(self) -> list[Item]:
        return [*(item for items in self.items.values() for item in items), *self.control.errors]

    def remove(self, owner: Selectivity, parameters: Sequence[Parameter]) -> None:
        rows = [row for p in parameters for row in (p.row, *p.varying)]
        if profiled := [row for row in rows if row.values[PHASE] == PROFILED]:
            raise UnpatchableModelError(
                f"The parameter at {self.control.source.place(profiled[0].first)} takes its value "
                "from profilevalues.ss, whose other values would shift without it."
            )
        self.items[owner] = [item for item in self.items[owner] if item not in parameters]
        self.edits += map(self.control.source.removal, rows)


def anchor(control: Control, selectivity: Selectivity) -> int:
    """Where a selectivity's first line is, or would go: under its heading, if it has one."""
    source = control.source
    if selectivity.parameters:
        return source.before(selectivity.start)
    kind = "Len" if selectivity in control.size else "Age"
    heading = re.compile(rf"\s*#\s*{selectivity.fleet.number}\s+\S+\s+{kind}Selex")
    ends = [line.end() for line in source.lines_before(selectivity.start) if heading.match(line[0])]
    return ends[0] if ends else source.after(selectivity.start - 1)


def finish(patch: Patch, fleet: Fleet, new: Replacement) -> str:
    """The patched file's text."""
    control, source = patch.control, patch.control.source
    size = control.size[fleet.number - 1]
    edits = [e for s, types in patch.types.items() for e in source.setting(s.types.first, types)]
    notes = [OURS + comment(note)[2:] for note in new.heading()]
    lines = [item.text(str(fleet)) for item in patch.items[size] if isinstance(item, Line)]
    edits.append(source.insertion(anchor(control, size), [*notes, *lines]))
    if size.parameters:
        edits += [Edit(*m.span()) for m in source.lines_before(size.start) if m[0].startswith(OURS)]
    # SS3 copies an opening comment that starts with #C into its reports.
    alarm = f"#C hooksel: selectivity of fleet {fleet.number}: {UNUSABLE}"
    edits += [Edit(*m.span()) for m in source.lines_before(0) if m[0].startswith(alarm)]
    if unusable(new.diagnostics):
        first_line = LINE.match(source.text)
        below_version = first_line.end() if first_line and first_line[0].startswith("#V") else 0
        edits.append(source.insertion(below_version, [alarm]))
    return source.edited([*edits, *patch.edits])
