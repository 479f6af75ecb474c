"""One cell to one value. An empty cell gives NaN or ""; an unreadable one raises ValueError."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from typing import Any

import numpy as np

from ..reference.angles import AngleUnit
from ..reference.units import DEGREE, EARLIEST, GON, LATEST
from . import dates

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?", re.ASCII)
_SIGNS = str.maketrans("−–—‐‑’‘′´`“”″º˚⁰\u00a0\u202f\u2009", "-----'''''\"\"\"°°°   ")
_NO_VALUE = ("", "-", "--", "---", "null", "n/a", "na", "nan")
_PART = r"\d+(?:\.\d*)?"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?(\d+)(?: ?[°d:*^гo-] ?| )({_PART})"
    rf"(?:(?: ?['mм:-] ?| )(?:({_PART}) ?(?:\"|''|s|с)?(\.\d+)?)?)?"
)
_DOTTED = re.compile(r"([+-]?)(\d+)\.(\d\d)\.(\d\d(?:\.\d+)?)()")
_CENTESIMAL = re.compile(rf"([+-]?)(\d+) ?g ?(\d\d?) ?c ?(?:({_PART}) ?cc)?")
_SIDE = r"[nsewсювзе]|[сю]\.? ?ш\.?|[вз]\.? ?д\.?"
_HEMISPHERE = re.compile(rf"({_SIDE}) ?(\d.*)|(\d.*?) ?({_SIDE})")
_NAMED_ANGLE = re.compile(r"^[blшдφλ] ?= ?")
_QUADRANT = re.compile(r"([ns]) ?(\d.*?) ?([ew])|([сю])([вз]):? ?(\d.*)")
_SIDES = dict(zip("nsewсювзе", "nsewnsewe"))
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "#")


class Shown(float):
    """A spreadsheet's number with the zeros that its format shows, as in 007."""

    __slots__ = ("text",)
    text: str


def text(cell: Any) -> str:
    if isinstance(cell, float):
        return cell.text if isinstance(cell, Shown) else "" if math.isnan(cell) else f"{cell:.15g}"
    if not isinstance(cell, str) and (moment := _moment(cell)):
        return moment.isoformat().removesuffix("T00:00:00")
    is_empty = cell is None or (hasattr(cell, "isNull") and cell.isNull())
    word = "" if is_empty else unicodedata.normalize("NFC", str(cell).strip().replace("\xa0", " "))
    return word[1:] if word.startswith("'") and word[1:].startswith(_FORMULA_STARTS) else word


def guarded(word: str) -> str:
    """Text for a CSV file, such that it is taken for no formula or comment. `text` undoes it."""
    return f"'{word}" if word.startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(word) else word


def number(cell: object, thousands: str = "") -> float:
    """A lone comma or point is the decimal mark, unless `thousands` names it."""
    if isinstance(cell, (int, float, np.number)):
        value = float(cell)
    else:
        word = tidy(cell)
        grouped = _GROUPED.fullmatch(word)
        if grouped and (grouped[2] in f" '{thousands}" or sum(map(word.count, ".,")) > 1):
            word = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"
        word = word.replace(",", ".")
        if word in _NO_VALUE:
            return math.nan
        if not _NUMBER.fullmatch(word):
            raise ValueError(word)
        value = float(word)
    if math.isinf(value):
        raise ValueError(cell)
    return value


def angle(cell: object, unit: AngleUnit, sides: str = "nsew") -> float:
    """In radians. Degrees may be decimal or sexagesimal, with one of the hemispheres in `sides`."""
    if not isinstance(cell, str):
        return from_number(number(cell), unit)
    if not sides and (quadrant := _QUADRANT.fullmatch(tidy(cell).replace(",", "."))):
        return _from_quadrant(quadrant, unit)
    word, side = _without_hemisphere(cell)
    if side not in sides:
        raise ValueError(cell)
    return (-1 if side in ("s", "w") else 1) * (_gon(word) if unit is AngleUnit.GON else _degrees(word, unit))


def hemisphere(cell: object) -> str:
    """n, s, e, w or nothing."""
    return _without_hemisphere(cell)[1]


def from_number(value: float, unit: AngleUnit) -> float:
    if unit is not AngleUnit.PACKED or math.isnan(value):
        return value * (GON if unit is AngleUnit.GON else DEGREE)
    if abs(value) > 1e6:
        raise ValueError(value)
    # In binary 10.30 is 10.2999…, which would unpack as 29′ 99.99″.
    whole, digits = f"{abs(value):.11f}".split(".")
    return _radians(value < 0, float(whole), float(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}"))


def epoch(cell: object, day_first: bool | None = None) -> float:
    """In decimal years, from such a number, a date, or a year and its day."""
    moment = _moment(cell)
    if moment is None and tidy(cell) in _NO_VALUE:
        return math.nan
    value = dates.parse(text(cell), day_first) if moment is None else dates.decimal_year(moment)
    if not EARLIEST <= value <= LATEST:
        raise ValueError(cell)
    return value


def is_absent(cell: object) -> bool:
    """Empty, or a mark such as NaN or a dash."""
    return cell is None or cell == "" or tidy(cell) in _NO_VALUE


def is_value(cell: object) -> bool:
    """Whether the cell holds a number, an angle or a date, as no header does."""
    if not isinstance(cell, str):
        return cell is not None
    # N1 or 12в could be an angle with its hemisphere, but is a name.
    if (
        len(cell) > 60
        or not re.search(r"\d", cell)
        or re.fullmatch(r"[^\W\d] ?\d+|\d+ ?[^\W\d]", cell.strip())
    ):
        return False
    for parse in (number, lambda word: angle(word, AngleUnit.DEGREES), lambda word: epoch(word, True)):
        try:
            parse(cell)
        except ValueError:
            continue
        return True
    return False


def tidy(cell: object) -> str:
    """In lower case, with plain digits, signs and single spaces."""
    word = text(cell)
    if not word.isascii():
        # Only the full-width forms: NFKC would also make 105 of 10⁵.
        word = re.sub("[！-～]+", lambda wide: unicodedata.normalize("NFKC", wide[0]), word)
    return " ".join(word.translate(_SIGNS).lower().split())


def _without_hemisphere(cell: object) -> tuple[str, str]:
    word = _NAMED_ANGLE.sub("", tidy(cell).replace(",", "."))
    side = _HEMISPHERE.fullmatch(word) if len(word) < 100 else None
    # In 43d21m00s the last letter is the seconds' mark.
    if not side or re.search(r"\d ?[mм] ?[\d.]+ ?[sс]$", word):
        return word, ""
    return side[2] or side[3], _SIDES[(side[1] or side[4])[0]]


def _from_quadrant(bearing: re.Match[str], unit: AngleUnit) -> float:
    """Clockwise from north, of N45-30-15E or СВ 45°30′15″."""
    start, size, side = bearing.group(1, 2, 3) if bearing[1] else bearing.group(4, 6, 5)
    turn = _gon(size) if unit is AngleUnit.GON else _degrees(size, unit)
    if turn > math.pi / 2:
        raise ValueError(size)
    from_north = turn if _SIDES[start] == "n" else math.pi - turn
    return from_north if _SIDES[side] == "e" else -from_north % math.tau


def _degrees(word: str, unit: AngleUnit) -> float:
    if match := _SEXAGESIMAL.fullmatch(word) or _DOTTED.fullmatch(word):
        sign, degrees, minutes, seconds, decimals = match.groups()
        if seconds and "." in minutes:
            raise ValueError(word)
        return _radians(
            sign == "-", float(degrees), float(minutes), float((seconds or "0") + (decimals or ""))
        )
    if word.endswith(("°", "deg")):
        word, unit = word.removesuffix("°").removesuffix("deg"), AngleUnit.DEGREES
    return from_number(_ungrouped(word), unit)


def _gon(word: str) -> float:
    if match := _CENTESIMAL.fullmatch(word):
        value = float(match[2]) + float(match[3]) / 100 + float(match[4] or 0) / 10_000
        return (-GON if match[1] == "-" else GON) * value
    return GON * _ungrouped(re.sub(r"(?<=\d) ?(gon|g)$", "", word))


def _ungrouped(word: str) -> float:
    """No angle has thousands."""
    if " " in word.strip() or "'" in word or word.count(".") > 1:
        raise ValueError(word)
    return number(word)


def _moment(cell: Any) -> datetime.date | None:
    """Python's and Qt's dates."""
    for convert in ("toPyDateTime", "toPyDate"):
        if hasattr(cell, convert) and cell.isValid():
            return getattr(cell, convert)()
    return cell if isinstance(cell, datetime.date) else None


def _radians(negative: bool, degrees: float, minutes: float, seconds: float) -> float:
    if minutes >= 60 or seconds > 60 or math.isinf(degrees):
        raise ValueError(minutes, seconds)
    return (-DEGREE if negative else DEGREE) * (degrees + minutes / 60 + seconds / 3600)
