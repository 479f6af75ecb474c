"""Lines of text as rows of cells."""

from __future__ import annotations

import collections
import csv
import itertools
import re
from collections.abc import Iterator, Sequence

from ..errors import InputError
from ..i18n import tr
from . import aligned, cells, headers, layout
from .body import Batch, Block
from .columns import ID
from .decoding import not_a_table
from .layout import ROWS_SEARCHED, Row, Vocabulary

# How much each is preferred when several would do.
_SEPARATORS = {"\t": 0.4, ";": 0.45, "|": 0.4, "│": 0.4, ",": 0.15, " ": 0.0}
_ROWS_AT_ONCE = 2000
_LINES_COMPARED = 60
_CHARACTERS_COMPARED = 5000


def split(text: str, vocabulary: Vocabulary, left_out: list[int]) -> Iterator[Batch]:
    """The rows in batches, with their line numbers."""
    if re.match(r"\s*(<[?!a-zA-Z][^\n,;\t]*(>|\n|$)|[{\[]\s*[\"{\[]|%PDF|\{\\rtf)", text[:1000]):
        raise not_a_table()
    if re.search(r"(?m)^(begin|end)_of_head", text[:100_000]):
        raise InputError(tr("this is a grid or a global model, not a table. Use “Import grid”."))
    lines = (line for part in _parts(text) for line in part if line.strip())
    head = [line for _, line in itertools.islice(layout.after_preamble(lines, _is_remark), ROWS_SEARCHED)]
    # A comma or a semicolon before each tab is the separator, and the tab only lines the cells up.
    if (tabs := "".join(head).count("\t")) and tabs in (
        sum(one.count(f"{mark}\t") for one in head) for mark in ",;"
    ):
        text, head = text.replace("\t", " "), [line.replace("\t", " ") for line in head]
    named = re.match(r'"?sep=(.)"?\s*\n', text)
    separator = named[1] if named else max(_SEPARATORS, key=lambda one: _score(head, one, vocabulary))
    # A list of ids alone, whose spaces then belong to them.
    if separator == " " and head and not re.search(r"[,;\s]", head[0].strip()) and ID.among(head[:1]):
        separator = ";" if max(len(line.split()) for line in head) < 3 else separator
    if separator == " ":
        return aligned.batches(text.split("\n"), vocabulary, _ROWS_AT_ONCE, left_out)
    return _batches(text, separator)


def _is_remark(line: str) -> bool:
    return line.startswith(layout.COMMENT_MARKS[:3])


def _parts(text: str) -> Iterator[list[str]]:
    """The lines, without a second copy of the whole text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 100_000)
        end = len(text) if end < 0 else end
        yield text[start:end].split("\n")
        start = end + 1


def _batches(text: str, separator: str) -> Iterator[Batch]:
    lines, done = itertools.chain.from_iterable(_parts(text)), 0
    while batch := list(itertools.islice(lines, _ROWS_AT_ONCE)):
        if (rows := _row_for_line(batch, separator)) is not None:
            yield range(done + 1, done + len(batch) + 1), rows
            done += len(batch)
            continue
        source, numbers, rows = itertools.chain(batch, lines), [], []
        end = done + len(batch)
        while done < end:
            row, line_count = _quoted_row(source, separator, done + 1)
            numbers.append(done + 1)
            rows.append(row)
            done += line_count
        yield numbers, rows


def _row_for_line(lines: list[str], separator: str) -> Sequence[Row] | None:
    """The fast way, for lines whose quotes, if any, are in order."""
    if '"' not in "".join(lines):
        counts = set(map(str.count, lines, itertools.repeat(separator)))
        if len(counts) == 1:
            return Block(separator.join(lines).split(separator), counts.pop() + 1)
        return [line.split(separator) for line in lines]
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    if len(rows) != len(lines):
        return None
    widths = set(map(len, rows))
    return Block(list(itertools.chain(*rows)), len(rows[0])) if len(widths) == 1 and rows[0] else rows


def _quoted_row(lines: Iterator[str], separator: str, number: int) -> tuple[list[str], int]:
    """The next row, and how many lines it takes: a quoted cell may hold line breaks."""
    record, count = next(lines), 1
    if '"' not in record or record.startswith(layout.COMMENT_MARKS):
        return record.split(separator), 1
    while True:
        row = _cells(record + "\n", separator)
        if row and not row[-1].endswith("\n"):
            return row, count
        following = next(lines, None)
        if not row:
            raise InputError(tr("row {row} has a cell of over 131,072 characters. Shorten it.", row=number))
        if following is None or count >= 50:
            raise InputError(tr("row {row} opens a quote that is not closed. Correct it.", row=number))
        record, count = f"{record}\n{following}", count + 1


def _cells(record: str, separator: str) -> list[str]:
    try:
        row = next(csv.reader([record], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    if '"' in record and re.search(f'(?:^|{re.escape(separator)})"[^"\\n{re.escape(separator)}]+" ', record):
        # A name such as "Луч" 2 is no quoted cell, and keeps its marks.
        plain = record.rstrip("\n").split(separator)
        if len(plain) == len(row):
            return [
                as_typed if re.match('"[^"]+" +\\S', as_typed) else cell for as_typed, cell in zip(plain, row)
            ]
    return row


def _score(lines: list[str], separator: str, vocabulary: Vocabulary) -> float:
    """High where the rows come out equally wide, under a known header, and full of numbers."""
    lines = [line[:_CHARACTERS_COMPARED] for line in lines]
    if separator != " " and not any(separator in line for line in lines):
        lines = []
    rows = [aligned.words(line) if separator == " " else _cells(line, separator) for line in lines]
    data = [row for row in rows if not layout.is_comment(row) and not layout.is_blank(row)][-_LINES_COMPARED:]
    widths = collections.Counter(len(row) for row in data if len(row) > 1)
    if not widths:
        # A single column, whose commas and spaces then belong to its cells.
        return 0.1 if separator == ";" else 0.0
    width, count = widths.most_common(1)[0]
    usual = [row for row in data if len(row) == width]
    values = sum(cells.is_value(cell) for row in usual for cell in row) / max(
        1, sum(map(layout.filled, usual))
    )
    score = count / len(data) * (1 + _SEPARATORS[separator]) + 0.7 * values
    header = max(
        (row for row in rows if separator != " " or _is_spaced(row)), key=vocabulary.count, default=[]
    )
    known = vocabulary.count(header)
    if known < 2 or (len(data) > 2 and sum(widths.values()) < 2):
        return score
    return (
        score
        + 1
        + _SEPARATORS[separator]
        + 0.5 * (len(header) == width)
        + 0.5 * known / layout.filled(header)
    )


def _is_spaced(words: list[str]) -> bool:
    """Not if the words hold another separator. A comma may stand before a unit."""
    return not any(
        re.search("[;|│]", word) or ("," in word and not headers.parse(word).unit) for word in words
    )
