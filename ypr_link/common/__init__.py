"""What hooksel and ypr_link share: errors, diagnostics, units and random streams.

It lives here because ypr_link runs without hooksel. It loads no third-party library.
"""

from ypr_link.common.diagnostics import (
    SEVERITIES,
    Diagnostic,
    DiagnosticWarning,
    Severity,
    announce,
    gathered,
    note_texts,
    quietly,
    unusable,
    warning_texts,
)
from ypr_link.common.errors import (
    InputError,
    check_choice,
    check_flag,
    check_number,
    check_seed,
    check_size,
    suggestion,
)
from ypr_link.common.streams import stream, stream_name
from ypr_link.common.units import MILLIMETRES, SPELLINGS, length_factor, length_unit

__all__ = [
    "MILLIMETRES",
    "SEVERITIES",
    "SPELLINGS",
    "Diagnostic",
    "DiagnosticWarning",
    "InputError",
    "Severity",
    "announce",
    "check_choice",
    "check_flag",
    "check_number",
    "check_seed",
    "check_size",
    "gathered",
    "length_factor",
    "length_unit",
    "note_texts",
    "quietly",
    "stream",
    "stream_name",
    "suggestion",
    "unusable",
    "warning_texts",
]
