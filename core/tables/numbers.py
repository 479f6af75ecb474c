"""Whole columns at once: plain numbers at array speed, and what the other cells tell of 1,234."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Texts
from . import cells

_PLAIN_CHARACTERS = b"0123456789+-.eE \n"
_MAY_BE_THOUSANDS = {mark: re.compile(rf"(?m)^ *[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}} *$") for mark in ",."}
_THOUSANDS = {
    mark: re.compile(
        rf"(?m)^ *[+-]?[1-9]\d{{0,2}}(?:(?:[{mark}]\d{{3}})+[{other}]\d+|(?:[{mark}]\d{{3}}){{2,}}) *$"
    )
    for mark, other in (",.", ".,")
}
_DECIMAL = {
    mark: re.compile(rf"(?m)^ *[+-]?(?![1-9]\d{{0,2}}[{mark}]\d{{3}} *$)\d[\d \u00a0]*[{mark}]\d+ *$")
    for mark in ",."
}


class Doubtful(ValueError):
    """A cell such as 1,234 among numbers with decimal points."""


def texts(column: Sequence[Any]) -> Texts:
    result = np.empty(len(column), dtype=object)
    try:
        whole = "".join(column)
        is_plain = "'" not in whole and "\xa0" not in whole and unicodedata.is_normalized("NFC", whole)
    except TypeError:
        is_plain = False
    result[:] = list(map(str.strip if is_plain else cells.text, column))
    return result


def plain_numbers(column: Sequence[Any], decimal_comma: bool = True) -> Floats | None:
    """The column if it holds only numbers without any frills, and empty cells."""
    kinds = set(map(type, column))
    try:
        if kinds <= {float, int, type(None), cells.Shown, np.float64}:
            values = np.array(column, dtype=float)
        elif kinds <= {str, type(None)}:
            words = [cell or "" for cell in column] if type(None) in kinds else column
            whole = "\n".join(words).replace(",", ".") if decimal_comma else "\n".join(words)
            if whole.encode(errors="replace").translate(None, _PLAIN_CHARACTERS):
                return None
            words = whole.split("\n")
            values = np.fromiter(
                map(float, [word or "nan" for word in words] if "" in words else words), float
            )
        else:
            return None
    except (ValueError, OverflowError):
        return None
    return values if len(values) == len(column) and not np.isinf(values).any() else None


def thousands_mark(column: Sequence[Any], neighbours: Iterable[Sequence[Any]]) -> str:
    """The mark that groups thousands where it stands alone in this column, if any does."""
    own = _joined(column)
    if "," not in own and "." not in own:
        return ""
    near = "\n".join(_joined(other[:200]) for other in neighbours)
    if "," in own and (doubtful := _MAY_BE_THOUSANDS[","].search(own)):
        for evidence in (own, near):
            is_decimal = bool(_DECIMAL[","].search(evidence) or _THOUSANDS["."].search(evidence))
            if is_decimal != bool(_THOUSANDS[","].search(evidence)):
                return _point_mark(own, near) if is_decimal else ","
        if "." in own or _DECIMAL["."].search(near):
            raise Doubtful(doubtful[0])
    return _point_mark(own, near)


def typed(column: Sequence[Any], neighbours: Iterable[Sequence[Any]]) -> Floats | list[Any]:
    """A file's column for an output: as numbers if nothing is lost by that, and as text otherwise."""
    whole = _joined(column)
    # Codes such as 007, +7 or 1E5 only look like numbers.
    is_code = re.search(r"(?m)^ *(?:-?0\d|\+\d+ *$|\d{16}|\d+[eE]\d+ *$)", whole) or any(
        isinstance(cell, cells.Shown) and re.match(r"0\d", cell.text) for cell in column[:200]
    )
    try:
        thousands = thousands_mark(column, neighbours)
        values = None if is_code or thousands else plain_numbers(column)
        if values is None and not is_code:
            values = np.array([cells.number(cell, thousands) for cell in column])
    except ValueError:
        values = None
    if values is None or np.isnan(values).all():
        return [word or None for word in texts(column).tolist()]
    if re.search("[.,]", whole) or (np.nan_to_num(values) % 1).any() or np.nanmax(np.abs(values)) > 1e15:
        return values
    return values if np.isnan(values).any() else values.astype(np.int64)


def shares_thousands(column: Sequence[Any], partners: Iterable[Sequence[Any]]) -> bool:
    """Whether 440.100 is a whole number, because the other coordinate is written as 4.470.200."""
    is_grouped = any(_THOUSANDS["."].search(_joined(partner[:200])) for partner in partners)
    return is_grouped and not _DECIMAL["."].search(_joined(column))


def _point_mark(own: str, near: str) -> str:
    has_thousands = _THOUSANDS["."].search(near) or ("," in own and _THOUSANDS["."].search(own))
    return "." if has_thousands and not _DECIMAL["."].search(own) and "," in own + near else ""


def _joined(column: Sequence[Any]) -> str:
    try:
        return "\n".join(column)
    except TypeError:
        has_texts = any(issubclass(kind, str) for kind in set(map(type, column)))
        return "\n".join(cell for cell in column if isinstance(cell, str)) if has_texts else ""
