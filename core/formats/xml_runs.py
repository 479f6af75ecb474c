"""Runs of XML records that differ in their texts alone, taken out of a file as columns.

A parser builds an object for every element, which is most of the time that a large file takes. Here one
record is the model for a regular expression. A mark stands in for each run, and the rest is left to the
parser, which thus still decides what is a comment and what is damaged.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError, fromstring  # nosec B405

import numpy as np

from ..arrays import Floats

MARK = "run-of-records"
# What means the same in any encoding and needs no unescaping: ASCII, less & < > and the controls.
_TEXT = "[ -%'-;=?-~]*"
_LEAF = re.compile(rf"(<(\w+)>){_TEXT}(</\2>)", re.ASCII)
_BARE_TAGS = re.compile(r"(?:</?\w+ ?/?>\s*)*", re.ASCII)
_LONGEST_MODEL = 4000


@dataclass(frozen=True, eq=False)
class Run:
    model: Element
    """Each record has just its elements."""
    texts: dict[Element, list[str]]
    count: int

    def words(self, path: str, default: str | None = None) -> list[str]:
        """Of the first element at this path in each record. ValueError if one is empty and must not be."""
        found = self.texts.get(self.model.find(path))  # type: ignore[arg-type]
        words = [""] * self.count if found is None else list(map(str.strip, found))
        if all(words):
            return words
        if default is None:
            raise ValueError(path)
        return [word or default for word in words]

    def numbers(self, *paths: str, default: float | None = None) -> Floats:
        """A row for each record."""
        columns = (self.words(path, None if default is None else repr(default)) for path in paths)
        values = np.fromiter(map(float, itertools.chain.from_iterable(columns)), float)
        return values.reshape(len(paths), self.count).T


def without_runs(
    chunk: bytes, record: re.Pattern[str], runs: dict[str, Run], numbers: Iterator[int]
) -> bytes:
    """`record` finds the model. Each mark's attribute `key`, one of `numbers`, names its entry in `runs`."""
    text = chunk.decode("latin-1")
    found = record.search(text)
    if not found or len(found[0]) > _LONGEST_MODEL or not _BARE_TAGS.fullmatch(_LEAF.sub("", found[0])):
        return chunk
    blank = _LEAF.sub(r"\1?\3", found[0])
    try:
        model = fromstring(blank)  # nosec B314
    except ParseError:
        return chunk
    leaves = [element for element in model.iter() if element.text == "?"]
    pattern = f"({_TEXT})".join(map(re.escape, blank.split("?")))
    parts, step = re.split(pattern + r"[ \t\r\n]*", text), len(leaves) + 1
    between = parts[::step]
    edges = sorted({0, len(between) - 1, *itertools.compress(itertools.count(), between)})
    kept = [between[0]]
    for first, last in zip(edges, edges[1:]):
        key = str(next(numbers))
        columns = {leaf: parts[first * step + at : last * step : step] for at, leaf in enumerate(leaves, 1)}
        runs[key] = Run(model, columns, last - first)
        kept += [f'<{MARK} key="{key}"/>', between[last]]
    return "".join(kept).encode("latin-1")
