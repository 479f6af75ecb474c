"""Which of a sheet's first rows are titles, which the header, and where the data begins."""

from __future__ import annotations

import collections
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Callable

from . import cells, headers
from .columns import COMMON, ID, Column

ROWS_SEARCHED = 200
COMMENT_MARKS = ("#", "//", "%", "*", "!", "$$")
RULE = re.compile(r"[\s\-=_+|:*`~─-╬]*")
FOOTER = r"(?:(?:grand )?totals?|итого|всего|составила?|проверила?|исполнитель|примечани[ея])(?:[: ]|$)"
_NAMING_POINTS = {*ID.headers, *map(headers.key, ("from", "to", "от", "до"))}
Row = Sequence[Any]


class Vocabulary:
    """The headers that mean something."""

    def __init__(self, expected: Iterable[Column] = ()) -> None:
        self._expected = tuple(expected)
        self._words = {word for column in (*COMMON, *self._expected) for word in column.headers}

    def knows(self, cell: Any) -> bool:
        if not isinstance(cell, str) or len(cell) > 100:
            return False
        if not cell.strip("0123456789.-"):
            return False
        return headers.key(cell) in self._words or headers.parse(cell).name in self._words

    def count(self, row: Row) -> int:
        """The known headers in a row, or 0 if it is rather a row of data."""
        known = len({cell for cell in uncommented(row) if self.knows(cell)})
        return known if known and known > 2 * sum(map(cells.is_value, row)) else 0

    def expected_among(self, names: Sequence[str]) -> int:
        return sum(bool(column.among(names)) for column in self._expected)


@dataclass(frozen=True)
class Layout:
    names: list[str] | None
    """None if there is no header."""
    start: int
    """The place of the first row after the titles and the header."""
    header_rows: range = range(0)


def find_layout(rows: Sequence[Row], vocabulary: Vocabulary) -> Layout:
    at = header_place(rows, vocabulary)
    if at is None:
        return Layout(None, _first_full(rows))
    names, first, end = _words(uncommented(rows[at])), at, at + 1
    if at and _is_group_row(rows[at - 1], names):
        names, first = _merged(_words(rows[at - 1]), names, vocabulary), at - 1
    for place in range(end, min(end + 5, len(rows))):
        row = _words(rows[place])
        if is_blank(row):
            continue
        if _is_unit_row(row, names):
            names = [_with_unit(name, unit) for name, unit in _paired(names, row)]
        elif _is_lower_header(row, names, vocabulary):
            names = _merged(names, row, vocabulary)
        elif not _is_numbering(row, names):
            break
        end = place + 1
    return Layout(names, end, range(first, end))


def header_place(rows: Sequence[Row], vocabulary: Vocabulary) -> int | None:
    first = _first_full(rows)
    if first >= len(rows):
        return None
    width = _usual_width(rows)
    best, most, data_rows = first if vocabulary.count(rows[first]) == 1 else None, 1, 0
    for place, row in enumerate(rows):
        # A comment is a header only if it stands right above the data, and is as wide.
        is_last = place < first and all(map(is_blank, rows[place + 1 : first]))
        fits = not is_comment(row) or (
            is_last and len(row) == len(rows[first]) and any(map(cells.is_value, rows[first]))
        )
        if fits and vocabulary.count(row) > most:
            best, most = place, vocabulary.count(row)
        data_rows += not is_comment(row) and filled(row) > 0.6 * width and any(map(cells.is_value, row))
        if data_rows > (0 if best is not None and filled(rows[best]) >= width else 10):
            break
    if best is not None and (best <= first or filled(rows[best]) >= min(width, filled(rows[first]))):
        return best
    return None if any(map(cells.is_value, rows[first])) else first


def after_preamble(items: Iterable[Any], is_remark: Callable[[Any], bool]) -> Iterator[tuple[int, Any]]:
    """The items with their places. Of a long opening run of remarks only the last few can matter."""
    last: collections.deque[tuple[int, Any]] = collections.deque(maxlen=ROWS_SEARCHED // 4)
    numbered = enumerate(items)
    for place, item in numbered:
        last.append((place, item))
        if not is_remark(item):
            break
    return itertools.chain(last, numbered)


def filled(row: Row) -> int:
    return sum(cells.text(cell) != "" for cell in row)


def is_blank(row: Row) -> bool:
    """Empty, or a line drawn across the table."""
    return all(cell is None or (isinstance(cell, str) and RULE.fullmatch(cell)) for cell in row)


def is_comment(row: Row) -> bool:
    first = row[0].lstrip() if row and isinstance(row[0], str) else ""
    if not first.startswith((*COMMENT_MARKS, "```")):
        return False
    # "#" alone before other cells is the header of a column of numbers.
    is_header = first == "#" and filled(row) > 2 and not any(map(cells.is_value, row))
    # Catalogues star some ids.
    is_id = re.match(r"[*!]+\w", first) and filled(row) > 1
    return not (is_header or is_id)


def is_footer(text: str) -> bool:
    return bool(re.match(FOOTER, text, re.IGNORECASE))


def has_data(row: Row) -> bool:
    return sum(map(cells.is_value, row)) >= 2


def uncommented(row: Row) -> Row:
    return [row[0].lstrip("#/%*!$ \t"), *row[1:]] if is_comment(row) else row


def _first_full(rows: Sequence[Row]) -> int:
    """The first row that is nearly as wide as most, and so no title."""
    least = 0.6 * _usual_width(rows)
    return next((place for place, row in enumerate(rows) if _width(row) > least), len(rows))


def _usual_width(rows: Sequence[Row]) -> int:
    widths = sorted(filter(None, map(_width, rows)))
    return max(widths[len(widths) // 2], min(2, widths[-1])) if widths else 1


def _width(row: Row) -> int:
    return 0 if is_comment(row) or is_blank(row) else filled(row)


def _words(row: Row) -> list[str]:
    return [" ".join(cells.text(cell).split()) for cell in row]


def _paired(upper: list[str], lower: list[str]) -> list[tuple[str, str]]:
    width = max(len(upper), len(lower))
    return list(zip(upper + [""] * (width - len(upper)), lower + [""] * (width - len(lower))))


def _is_group_row(above: Row, names: list[str]) -> bool:
    if is_comment(above) or any(map(cells.is_value, above)) or filled(above) < 2:
        return False
    pairs = _paired(_words(above), names)
    return any(upper and (lower in ("", upper) or headers.parse(upper).unit) for upper, lower in pairs)


def _is_unit_row(row: list[str], names: list[str]) -> bool:
    words = [word for word in row if not RULE.fullmatch(word)]
    units = [word for word in words if headers.unit_named(word)]
    first = next(place for place, name in enumerate([*names, "end"]) if name)
    # A point may be called M, and then stands alone in the first column.
    is_point = len(units) == 1 and row[first : first + 1] == units
    if len(row) == len(names):
        is_point |= any(
            word in units and headers.key(name) in _NAMING_POINTS for name, word in zip(names, row)
        )
    return 2 * len(units) > len(words) and not is_point and not any(map(cells.is_value, row))


def _with_unit(name: str, unit: str) -> str:
    return name if RULE.fullmatch(unit) or not name else f"{name} ({unit.strip('()[]')})"


def _is_lower_header(row: list[str], names: list[str], vocabulary: Vocabulary) -> bool:
    """Such as X and Y under a cell that spans both."""
    under_span = any(vocabulary.knows(lower) and not upper for upper, lower in _paired(names, row))
    return under_span and vocabulary.count(row) >= 2


def _merged(upper: list[str], lower: list[str], vocabulary: Vocabulary) -> list[str]:
    names, group = [], ""
    for above, below in _paired(upper, lower):
        group = above or group
        unit = headers.parse(group).unit
        if below and headers.unit_named(below):
            names.append(_with_unit(above, below))
        elif not below or (vocabulary.knows(above) and not vocabulary.knows(below)):
            names.append(above)
        else:
            names.append(_with_unit(below, unit.symbol) if unit and not headers.parse(below).unit else below)
    return names


def _is_numbering(row: list[str], names: list[str]) -> bool:
    """Russian catalogues number their columns 1, 2, 3… under the header."""
    words = [word for word in row if word]
    least = 3 if re.search("[а-я]", "".join(names)) else 5
    return len(words) >= least and words == [str(number + 1) for number in range(len(words))]
