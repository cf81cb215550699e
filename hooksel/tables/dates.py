"""Dates that label samples, which each program saves in its own way."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from hooksel import limits
from hooksel.tables import cells, headers
from hooksel.tables.table import Column, Table

FORMATS = [
    separator.join(parts)
    for year in ("%Y", "%y")
    for month in ("%m", "%b", "%B")
    for parts in (("%d", month, year), (month, "%d", year), ("%Y", month, "%d"))
    for separator in "-/. "
] + ["%b %d, %Y", "%B %d, %Y", "%Y%m%d"]
EXCEL_EPOCH = date(1899, 12, 30)


def date_readings(column: Column) -> list[dict[str, str]]:
    """Each way in which every cell is a date, as text to ISO date."""
    texts = [text for text in column.texts if not cells.is_missing(text)]
    readings = []
    if texts and "date" in headers.words(column.header):
        if all(len(text) == 5 and text.isascii() and text.isdigit() for text in texts):
            readings.append({text: str(EXCEL_EPOCH + timedelta(int(text))) for text in texts})
    elif not (texts and cells.is_date(texts[0])):
        return []
    for form in dict.fromkeys(FORMATS):
        try:
            readings.append({text: str(datetime.strptime(text, form).date()) for text in texts})
        except ValueError:
            continue
    return readings


def align_dates(tables: Sequence[Table]) -> None:
    """Write dates alike where tables differ. Whether 1/5 is in May is settled by the others."""
    columns = [
        (table, column, readings)
        for table in (tables if len(tables) > 1 else ())
        for column in table.spare
        if len(column.texts) <= limits.SITES
        and not headers.has_role(column.header, "hook")
        and (readings := date_readings(column))
    ]
    spelled_apart = any(
        one[0] is not other[0]
        and one[2][0].keys().isdisjoint(other[2][0])
        and any(not set(a.values()).isdisjoint(b.values()) for a in one[2] for b in other[2])
        for one in columns
        for other in columns
    )
    for table, column, readings in columns if spelled_apart else ():
        others = [ways for owner, _, ways in columns if owner is not table]
        # A date that can be read in one way only is stronger evidence.
        evidence = [({*way.values()}, len(ways)) for ways in others for way in ways]
        scores = [sum(len(dates & {*r.values()}) / n for dates, n in evidence) for r in readings]
        best = readings[scores.index(max(scores))]
        if max(scores) and (changed := next((t for t in best if best[t] != t), None)):
            texts = [best.get(text, text) for text in column.texts]
            table.columns[table.columns.index(column)] = Column(column.header, texts, column.codes)
            table.notes.append(
                f"{table.place(column)}: {changed} is read as {best[changed]}, and so on, to agree "
                "with the other tables."
            )
