"""XML files as element trees, within limits and without entities."""

from __future__ import annotations

import itertools
import math
import os
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser  # nosec B405
from xml.parsers import expat

from ..errors import InputError
from ..files import FilePath
from ..i18n import tr
from ..progress import Progress, silent
from . import xml_runs

MAX_BYTES = 500_000_000
MAX_DEPTH = 32
_CHUNK, _STREAMED_CHUNK = 1 << 20, 1 << 18
LARGEST = 1e30
_PLAIN_START = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s|<\?[^>]*>|<!--(?:[^-]|-[^-])*-->)*<\w")


def read_tree(path: FilePath, progress: Progress = silent) -> Element:
    """The root. Tags lose their namespace prefix, and each element gets the attribute `line`."""
    size = os.path.getsize(path)
    if size > MAX_BYTES:
        raise InputError(tr("the file is larger than {limit} MB.", limit=MAX_BYTES // 10**6))
    parser, builder, open_tags = expat.ParserCreate(), TreeBuilder(), []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2])
        if len(open_tags) > MAX_DEPTH:
            raise InputError(tr("the elements are nested more than {limit} deep.", limit=MAX_DEPTH))
        attributes["line"] = str(parser.CurrentLineNumber)
        builder.start(open_tags[-1], attributes)

    def refuse_entity(*_: Any) -> None:
        raise InputError(tr("the file declares XML entities, which are not read. Write their text out."))

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.EntityDeclHandler, parser.buffer_text = refuse_entity, True
    with open(path, "rb") as file:
        try:
            while chunk := file.read(_CHUNK):
                parser.Parse(chunk, False)
                progress(file.tell() / size)
            parser.Parse(b"", True)
        except InputError:
            raise
        except (expat.ExpatError, LookupError, ValueError):
            line = parser.CurrentLineNumber
            raise InputError(
                tr("line {line} is damaged or cut short. Restore the file.", line=line)
            ) from None
    return builder.close()


def stream_children(
    path: FilePath, record: re.Pattern[str], progress: Progress = silent
) -> Iterator[tuple[Element, Element | xml_runs.Run]]:
    """The root with each of its children in turn, which is then forgotten.

    Children that are alike come as one run, if `record` finds the first of them. It is many times as fast as
    `read_tree`, but gives no line numbers and keeps prefixes. Its errors name no place either: `read_tree`
    can tell what is wrong, or read a file that is only unusual.
    """
    size, builder = os.path.getsize(path), TreeBuilder()
    holder, parser = builder.start("", {}), XMLParser(target=builder)  # nosec B314
    unusual = InputError(tr("line {line} is damaged or cut short. Restore the file.", line="?"))
    runs: dict[str, xml_runs.Run] = {}
    keys = itertools.count()
    with open(path, "rb") as file:
        chunk = file.read(_STREAMED_CHUNK)
        # Entities can only be declared in a document type, which comes before the root.
        if size > MAX_BYTES or not _PLAIN_START.match(chunk):
            raise unusual
        while chunk:
            following = file.read(_STREAMED_CHUNK)
            try:
                parser.feed(xml_runs.without_runs(chunk, record, runs, keys))
                if not following:
                    parser.close()
            except (ParseError, LookupError, ValueError):
                raise unusual from None
            progress(file.tell() / size)
            for root in holder:
                level = whole = root[: len(root) - bool(following)]
                for _ in range(MAX_DEPTH - 2):
                    level = level and [child for element in level for child in element if len(child)]
                if level or root.tag.startswith("{"):
                    raise unusual
                del root[: len(whole)]
                for child in whole:
                    yield root, runs.pop(child.get("key", ""), child) if child.tag == xml_runs.MARK else child
            chunk = following


def wrong(element: Element, what: str) -> InputError:
    return InputError(
        tr(
            "line {line}: “{what}” of “{tag}” is missing or wrong. Correct it.",
            line=element.get("line"),
            what=what,
            tag=element.tag,
        )
    )


def word(element: Element, name: str, default: str | None = None) -> str:
    """An attribute, or else the text of the child of that name."""
    found = (element.get(name) or element.findtext(name) or "").strip() or default
    if found is None:
        raise wrong(element, name)
    return found


def number(element: Element, name: str, default: float | None = None) -> float:
    text = word(element, name, "")
    if not text and default is not None:
        return default
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < LARGEST:
        raise wrong(element, name)
    return value


def numbers(element: Element, name: str, words: list[str]) -> list[float]:
    try:
        values = list(map(float, words))
    except ValueError:
        values = [math.nan]
    if not sum(map(abs, values)) < LARGEST:
        raise wrong(element, name)
    return values
