"""A sheet's rows as named columns, without its titles, comments and totals."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from ..i18n import tr
from . import cells, layout
from .headerless import guessed_names
from .layout import ROWS_SEARCHED, Row, Vocabulary

MAX_COLUMNS = 2000
MAX_CELLS = 100_000_000

# First cells of rows that may be no data.
_SUSPECT = re.compile(rf"(?im)^[^\S\n]*(?:[#/%*!$`=_+|:~─-╬]|-(?!\d)|$|{layout.FOOTER})")
_ROWS_ON_TRIAL = 20_000
_DISTINCT_CELLS_SHARED = 300_000

Batch = tuple[Sequence[int], Sequence[Row]]


class Block(Sequence[Row]):
    """Equally wide rows as one list of cells, from which columns are cut at no cost per row."""

    def __init__(self, cells: list[str], width: int) -> None:
        self.cells, self.width = cells, width

    def __len__(self) -> int:
        return len(self.cells) // self.width

    def __getitem__(self, place: Any) -> Any:
        start = range(0, len(self.cells), self.width)[place]
        return self.cells[start : start + self.width]

    def __iter__(self) -> Iterator[Row]:
        return map(list, zip(*[iter(self.cells)] * self.width))


@dataclass
class Body:
    columns: dict[str, list[Any]] = field(default_factory=dict)
    headings: dict[str, list[str]] = field(default_factory=dict)
    row_numbers: Any = ()
    has_header: bool = True
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    left_out: list[int] = field(default_factory=list)
    """The titles, comments and totals that look like data."""
    short_rows: list[int] = field(default_factory=list)
    """The rows with fewer cells than the header."""


def read_body(batches: Iterable[Batch], vocabulary: Vocabulary, is_text: bool) -> Body:
    """In text a cell beyond the header shifts the others, which in a spreadsheet it does not."""
    batches = iter(batches)
    numbers, rows = _first_rows(batches)
    width = max(map(len, rows[:ROWS_SEARCHED]), default=0)
    if width > MAX_COLUMNS:
        raise too_large()
    found = layout.find_layout(rows[:ROWS_SEARCHED], vocabulary)
    body = Body(has_header=found.names is not None)
    if is_text:
        width = len(found.names) if found.names else max(map(len, _data(rows[found.start :])), default=0)
    collector = _Collector(width, [rows[place] for place in found.header_rows], is_text)
    for batch in itertools.chain([(numbers[found.start :], rows[found.start :])], batches):
        collector.add(*batch)
    body.row_numbers, body.short_rows = np.concatenate(collector.numbers), collector.short_rows

    if found.names is None:
        columns = [column for column in collector.columns if any(map(cells.text, column))]
        body.columns = dict(zip(guessed_names(columns), columns))
    else:
        body.columns = _named(found.names, collector.columns)
        body.headings = _headings(rows[: found.start], found.header_rows.start, body, collector.columns)
        if found.header_rows.start:
            body.remarks.append(tr("the header is in row {row}.", row=numbers[found.header_rows.start]))
    titles = zip(numbers, rows[: found.header_rows.start if found.names else found.start])
    left_out = [number for number, row in titles if not layout.is_comment(row) and layout.has_data(row)]
    body.left_out = left_out + collector.left_out
    return body


def too_large() -> InputError:
    return InputError(
        tr("the table is too large: the limits are 2,000 columns and 100 million cells. Split it.")
    )


class _Collector:
    def __init__(self, width: int, header_rows: list[Row], is_text: bool) -> None:
        self.columns: list[list[Any]] = [[] for _ in range(width)]
        self.numbers = [np.zeros(0, np.int64)]
        self.left_out: list[int] = []
        self.short_rows: list[int] = []
        self._header_rows, self._is_text = [_trimmed(row) for row in header_rows], is_text
        self._header_starts = {row[0] for row in header_rows if row}
        # Ids and types repeat, and are kept once. A column that turns out not to repeat is given up.
        self._shared: list[dict[str, str]] = [{} for _ in range(width)]

    def add(self, numbers: Sequence[int], rows: Sequence[Row]) -> None:
        width = len(self.columns)
        if isinstance(rows, Block) and rows.width == width and not self._any_suspect(rows.cells[::width]):
            columns: Iterable[Sequence[Any]] = (rows.cells[place::width] for place in range(width))
        else:
            if not all(rows) or self._any_suspect([row[0] for row in rows]):
                kept = [
                    not self._any_suspect(row[:1]) or self._is_data(number, row)
                    for number, row in zip(numbers, rows)
                ]
                numbers, rows = list(itertools.compress(numbers, kept)), list(itertools.compress(rows, kept))
            if set(map(len, rows)) - {width}:
                rows = [self._fitted(number, row) for number, row in zip(numbers, rows)]
            columns = zip(*rows)
        self.numbers.append(np.array(numbers, np.int64))
        if width and width * (len(self.columns[0]) + len(rows)) > MAX_CELLS:
            raise too_large()
        for column, shared, new in zip(self.columns, self._shared, columns):
            if len(column) > _ROWS_ON_TRIAL and len(shared) > min(0.98 * len(column), _DISTINCT_CELLS_SHARED):
                shared.clear()
            is_shared = self._is_text and (shared or not column)
            column.extend(map(shared.setdefault, new, new) if is_shared else new)

    def _any_suspect(self, first_cells: Row) -> bool:
        if not first_cells or not self._header_starts.isdisjoint(first_cells):
            return True
        first_cells = first_cells if self._is_text else [cells.text(cell) for cell in first_cells]
        return bool(_SUSPECT.search("\n".join(set(first_cells))))

    def _is_data(self, number: int, row: Row) -> bool:
        if layout.is_blank(row) or _trimmed(row) in self._header_rows:
            return False
        first = next(word for word in map(cells.text, [*row, "end"]) if word)
        is_footer = layout.is_footer(first)
        # Nobody comments a row out in a spreadsheet, but points are called #3.
        is_id = not self._is_text and re.match(r"#\d", first)
        if is_id or not (is_footer or layout.is_comment(row)):
            return True
        if is_footer or layout.has_data(row) or (layout.filled(row) > 1 and len(row) == len(self.columns)):
            self.left_out.append(number)
        return False

    def _fitted(self, number: int, row: Row) -> Row:
        width = len(self.columns)
        if len(row) < width:
            self.short_rows.append(number)
        elif layout.filled(row[width:]) and self._is_text:
            raise InputError(
                tr(
                    "row {row} has more cells than the header. If commas separate the cells, write decimal "
                    "points, or save the table with semicolons.",
                    row=number,
                )
            )
        return [*row[:width], *["" if self._is_text else None] * (width - len(row))]


def _first_rows(batches: Iterator[Batch]) -> tuple[list[int], list[Row]]:
    numbers: list[int] = []
    rows: list[Row] = []
    for more_numbers, more_rows in batches:
        for number, row in zip(more_numbers, more_rows):
            # Of a long run of empty lines and comments, only the last few can matter.
            if len(rows) == ROWS_SEARCHED // 2 and not _data(rows):
                del numbers[: ROWS_SEARCHED // 4], rows[: ROWS_SEARCHED // 4]
            numbers.append(number)
            rows.append(row)
        if len(rows) >= ROWS_SEARCHED:
            break
    return numbers, rows


def _data(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows[:ROWS_SEARCHED] if not (layout.is_blank(row) or layout.is_comment(row))]


def _trimmed(row: Row) -> list[Any]:
    return [cell for cell in row if cell not in (None, "")]


def _headings(rows: Sequence[Row], first: int, body: Body, columns: list[list[Any]]) -> dict[str, list[str]]:
    """The rows of the header, and those of words right above it. The numbers of the columns are none."""
    while first and layout.filled(rows[first - 1]) > 2 and _data(rows[first - 1 : first]):
        if any(cells.is_value(cell) or ":" in cells.text(cell) for cell in rows[first - 1]):
            break
        first -= 1
    own = [
        list(map(cells.text, row))
        for row in rows[first:]
        if not (layout.is_blank(row) or layout.has_data(row))
    ]
    places = {id(column): place for place, column in enumerate(columns)}
    return {
        name: ["".join(row[places[id(column)] :][:1]) for row in own]
        for name, column in body.columns.items()
        if len(own) > 1
    }


def _named(names: list[str], columns: list[list[Any]]) -> dict[str, list[Any]]:
    named: dict[str, list[Any]] = {}
    for place, (name, column) in enumerate(zip(names + [""] * len(columns), columns)):
        if name or any(map(cells.text, column)):
            name = name or f"field_{place + 1}"
            # The twin still fits the same role, so that neither is read without asking.
            while name in named:
                name += "_"
            named[name] = column
    return named
