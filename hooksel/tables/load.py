"""A CSV, TSV, xlsx or DataFrame as a Table."""

import csv
import hashlib
import io
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from hooksel import limits
from hooksel.errors import InputError, check_size, listed, suggestion
from hooksel.tables import cells, headers
from hooksel.tables.table import Column, Table
from hooksel.tables.text import decode, read_bytes

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Row = list[str]
HEADER_SEARCH_ROWS = 60
CHUNK_ROWS = 20_000


def load_table(
    source: Source,
    role: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    named_columns: Iterable[str] = (),
) -> Table:
    """`named_columns` are those that the user named, which help to find the header row."""
    named = {headers.header_key(name) for name in named_columns}
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, role)
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        content = read_bytes(path)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path} is an old or locked Excel file. Save it as .xlsx or CSV.")
        if content.startswith(b"PK\x03\x04"):
            name, rows = _workbook_rows(content, path.name, role, sheet, named)
            table = _from_rows(iter(rows), role, name, named)
        elif sheet is not None:
            raise InputError(f"{path} is not a workbook, and has no sheets. Drop --{role}-sheet.")
        else:
            text, guessed = decode(content, str(path), encoding)
            table = _from_text(text, role, path.name, named)
            if guessed:
                table.notes.append(
                    f"{path.name} is not UTF-8, and is read as Windows-1252. If its labels look "
                    "wrong, give its code page with --encoding."
                )
        table.path, table.checksum = path.resolve(), hashlib.sha256(content).hexdigest()
    else:
        raise InputError(f"{role} is a {type(source).__name__}. Give a path or a DataFrame.")
    _leave_out_furniture(table)
    if not table.alive.any():
        raise InputError(f"{table.name} has no rows of data under its header. Check the file.")
    return table


def _cell_text(value: object) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        if float(value).is_integer():
            return str(int(value))
        # A stored number is never in doubt: 1.125 must not be taken for a thousand.
        return str(value) + "0" * bool(re.search(r"\.[0-9]{3}$", str(value)))
    return str(value)


def _label_text(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else _cell_text(value)


def _from_frame(frame: pd.DataFrame, role: str) -> Table:
    check_size(f"rows in the {role} table", len(frame), limits.ROWS, "Give counts by length.")
    if named := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(named)
    columns = []
    for header, series in frame.items():
        try:
            codes, values = pd.factorize(series, use_na_sentinel=False)
        except TypeError:  # cells that hold lists
            codes, values = pd.factorize(series.astype(str), use_na_sentinel=False)
        name = cells.tidy(_label_text(header))
        text = _label_text if headers.has_role(name, "hook") else _cell_text
        columns.append(Column(name, [cells.tidy(text(value)) for value in values], codes))
    return Table(role, f"the {role} table", columns, np.arange(1, len(frame) + 1))


def _header_row(rows: Sequence[Row], named: set[str]) -> tuple[tuple[int, ...], int]:
    """The row most like a header, and a score by which delimiters and sheets are compared."""
    filled = [n for n, row in enumerate(rows) if any(cell.strip() for cell in row)]
    scores = []
    for n, following in zip(filled, [*filled[1:], filled[-1]] if filled else []):
        texts = [text for cell in rows[n][:500] if (text := cells.tidy(cell))]
        known = sum(
            headers.is_known(t) or (bool(named) and headers.header_key(t) in named) for t in texts
        )
        known += n == filled[0] and sum(headers.bin_header(t) is not None for t in texts) > 2
        above_numbers = any(cells.is_number(cells.tidy(cell)) for cell in rows[following])
        extra = len(rows[following]) - len(rows[n])
        even = extra == 0 or (extra == 1 and rows[following][0] == "1")  # R's row names
        scores.append(((known, above_numbers, even, min(len(texts), 2)), -n))
    score, minus_row = max(scores, default=((0, False, False, 0), 0))
    return score, -minus_row


def _split(lines: Iterable[str], delimiter: str, strict: bool) -> Iterator[Row]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _from_text(text: str, role: str, name: str, named: set[str]) -> Table:
    check_size(f"rows in {name}", text.count("\n") - 1, limits.ROWS, "Give counts by length.")
    top = text[:120_000].split("\n")[:HEADER_SEARCH_ROWS]
    scores = {d: _header_row(list(_split(top, d, False)), named)[0] for d in "\t;,| "}
    if not scores[" "][2] or max(scores[d][3] for d in "\t;,|") > 1:
        del scores[" "]  # spaces part columns only where nothing else does
    delimiter = max(scores, key=lambda d: scores[d])
    # Spaces after a closing quote are harmless, but the strict reader would refuse them.
    if delimiter != " " and '" ' in text:
        text = re.sub(rf'" +(?=[{delimiter}\n]|$)', '"', text)
    rows_read = 0

    def rows() -> Iterator[Row]:
        nonlocal rows_read
        for row in _split(io.StringIO(text), delimiter, True):
            rows_read += 1
            yield row

    try:
        table = _from_rows(rows(), role, name, named)
    except csv.Error:
        raise InputError(
            f'{name}, row {rows_read + 1}: a quotation mark (") is not closed, or is followed by '
            "other text. Remove it, or save the file again from a spreadsheet."
        ) from None
    table.delimiter = delimiter
    return table


def _from_rows(rows: Iterator[Row], role: str, name: str, named: set[str]) -> Table:
    top = list(islice(rows, HEADER_SEARCH_ROWS))
    if not any(cell.strip() for row in top for cell in row):
        raise InputError(f"{name} is empty. Give a table with a header row.")
    at = _header_row(top, named)[1]
    header, body = [cells.tidy(cell) for cell in top[at]], top[at + 1 :]
    if len(body) > 2 and all(
        len(row) == len(header) + 1 and row[0] == str(n) for n, row in enumerate(body[:3], 1)
    ):
        header.insert(0, "")  # R's write.table leaves its row names without a header
    known: list[dict[str, int]] = [{} for _ in header]
    codes: list[list[np.ndarray]] = [[np.zeros(0, np.int32)] for _ in header]
    rest, count = chain(body, rows), 0
    while chunk := list(islice(rest, CHUNK_ROWS)):
        for n, row in enumerate(chunk):
            if len(row) != len(header):
                if any(cell.strip() for cell in row[len(header) :]):
                    raise InputError(
                        f"{name}, row {at + 2 + count + n}: it has {len(row)} cells, and the "
                        f"header has {len(header)}. A decimal comma or a comma in a note may "
                        "have split a cell. Put that cell in quotes, or give its column a header."
                    )
                chunk[n] = (row + [""] * len(header))[: len(header)]
        for texts, seen, parts in zip(np.array(chunk, object).T, known, codes):
            local, distinct = pd.factorize(texts)
            places = [seen.setdefault(text, len(seen)) for text in distinct]
            parts.append(np.array(places, np.int32)[local])
        count += len(chunk)
    columns = [
        Column(title, [cells.tidy(text) for text in seen], np.concatenate(parts))
        for title, seen, parts in zip(header, known, codes)
    ]
    table = Table(role, name, columns, np.arange(count) + at + 2)
    if at:
        table.notes.append(f"{name}: the header is on row {at + 1}; rows above it are skipped.")
    return table


def _workbook_rows(
    content: bytes, name: str, role: str, sheet: str | None, named: set[str]
) -> tuple[str, list[Row]]:
    from openpyxl import load_workbook

    def read(title: str, most: int | None) -> list[Row]:
        book[title].reset_dimensions()  # some programs record the wrong extent
        rows = islice(book[title].iter_rows(), most)
        return [[_shown(cell.value, cell.number_format) for cell in row] for row in rows]

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            tops = {page.title: read(page.title, HEADER_SEARCH_ROWS) for page in book.worksheets}
            title = _choose_sheet(tops, name, role, sheet, named)
            rows = read(title, None)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            f"{name} is not a readable Excel workbook ({error}). Save it again as .xlsx or CSV."
        ) from None
    width = max(map(len, rows), default=0)
    return f"{name}, sheet '{title}'", [row + [""] * (width - len(row)) for row in rows]


def _shown(value: object, number_format: str | None) -> str:
    if isinstance(value, int) and re.fullmatch("00+", number_format or ""):
        return str(value).zfill(len(number_format or ""))  # site 007
    return _cell_text(value)


def _choose_sheet(
    tops: dict[str, list[Row]], name: str, role: str, sheet: str | None, named: set[str]
) -> str:
    for title in tops:
        if cells.label_key(title) == cells.label_key(sheet or role):
            return title
    if sheet is not None:
        raise InputError(f"{name} has no sheet '{sheet}'. {suggestion(sheet, tops)}")
    tables = [title for title, top in tops.items() if all(_header_row(top, named)[0][:2])]
    if len(tables) > 1:
        raise InputError(
            f"{name} has several sheets of data: {listed(tables)}. Choose with --{role}-sheet."
        )
    return (tables or list(tops))[0]


def _leave_out_furniture(table: Table) -> None:
    """Blank rows, repeats of the header, and rows of totals."""
    blank, repeated, total = table.alive.copy(), table.alive.copy(), ~table.alive
    for column in table.columns:
        title = column.header.casefold()
        if title and repeated.any():
            repeated &= column.where(lambda text: text.casefold() == title)  # noqa: B023
        if blank.any():
            # 'Total' marks a row only as its first text, and not where it is a kind of length.
            if not headers.has_role(column.header, "length_type"):
                total |= blank & column.where(_is_total)
            blank &= column.where(lambda text: not text)
    table.leave_out(blank, "a blank row")
    table.leave_out(repeated, "a repeat of the header")
    table.leave_out(total, "a row of totals")


def _is_total(text: str) -> bool:
    return text.lower().rstrip(":") in ("total", "totals", "grand total", "subtotal", "sum")
