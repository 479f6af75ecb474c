"""Field books from instruments' files. The format is told by the content."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Callable

from ... import fieldbook
from ...errors import InputError, listing
from ...fieldbook import Control, FieldBook, Options
from ...files import FilePath, reading
from ...i18n import tr
from ...notes import Grave, Notes
from ...progress import Progress, silent, stage
from ...tables.decoding import decode
from ..imported_network import ImportedNetwork
from ..xml_tree import read_tree
from . import dini, gsi, gts6, gts7, jobxml, m5, m5_records, nikon, rw5, sdr
from .records import Reader

MAX_BYTES = 200_000_000
_HEAD = 65_536
_LINES_AT_ONCE = 5000
_FORMATS: tuple[tuple[str, Callable[[str], bool], type[Reader]], ...] = (
    ("Sokkia SDR", sdr.recognises, sdr.Sdr),
    ("Trimble DiNi", dini.recognises, dini.Dini),
    ("Trimble M5", m5_records.recognises, m5.M5),
    ("Nikon RAW", nikon.recognises, nikon.Nikon),
    ("Leica GSI", gsi.recognises, gsi.Gsi),
    ("Carlson RW5", rw5.recognises, rw5.Rw5),
    ("Topcon GTS-7", gts7.recognises, gts7.Gts7),
    ("Topcon GTS-6", gts6.recognises, gts6.Gts6),
)
_JOBXML = "Trimble JobXML"
_LINE_NOISE = bytes([0, 1, *range(4, 9), *range(0x0E, 0x1C)])
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f]")


def is_field_book(path: FilePath) -> bool:
    """Whether the start of the file is that of an instrument's format."""
    with reading(path), open(path, "rb") as file:
        head = _head(file.read(_HEAD))
    return _is_jobxml(head) or any(recognises(head) for _, recognises, _ in _FORMATS)


def read_field_book(path: FilePath, *, notes: Notes | None = None, progress: Progress = silent) -> FieldBook:
    """The plain readings of a total station's or a level's file. An unread record gets a warning."""
    path, notes = Path(path), notes or Notes()
    with reading(path):
        if path.stat().st_size > MAX_BYTES:
            raise InputError(tr("the file is larger than {limit} MB.", limit=MAX_BYTES // 10**6))
        content = path.read_bytes()
        head = _head(content[:_HEAD])
        reader: Reader
        if _is_jobxml(head):
            reader = jobxml.JobXml(FieldBook(path.name, _JOBXML))
            reader.read_tree(read_tree(path, progress))
        else:
            name, kind = next(((name, kind) for name, fits, kind in _FORMATS if fits(head)), ("", None))
            if kind is None:
                known = ", ".join([*(name for name, _, _ in _FORMATS), _JOBXML])
                text = tr(
                    "this is none of the formats {formats}. A typed table goes straight into “Adjust "
                    "network”."
                )
                raise InputError(text.format(formats=known))
            reader = kind(FieldBook(path.name, name))
            reader.read(_lines(_text(content), kind is gts6.Gts6, progress))
        book = reader.book
        if not any(setup.sights for setup in book.setups) and not any(run.readings for run in book.runs):
            raise _empty(reader)
    notes.remark(f"{path.name}: {book.format}.")
    if reader.corrupt:
        text = tr("{file}: line {lines} is corrupt, and is not used. Correct it if it matters.")
        text = text.format(file=path.name, lines=listing(dict.fromkeys(reader.corrupt), 20))
        count = sum(len(one.sights) for one in book.setups) + sum(len(one.readings) for one in book.runs)
        # Then the file is in another dialect, and the rest only seems to be read.
        notes.warn(Grave(text) if len(reader.corrupt) > count else text)
    if reader.unknown:
        text = tr("{file}: line {lines} holds a record of a kind that is not read.")
        notes.warn(text.format(file=path.name, lines=listing(dict.fromkeys(reader.unknown), 20)))
    if lines := reader.drop_false_heights():
        text = tr("{file}: line {lines}: no target is this high, so the sight is used in plan only.")
        notes.warn(text.format(file=path.name, lines=listing(lines)))
    sines = [abs(math.sin(one.zenith)) for setup in book.setups for one in setup.sights if one.slope > 0]
    if len(sines) > 2 and sum(sine < 0.35 for sine in sines) > 0.8 * len(sines):
        text = tr(
            "{file}: most sights are nearly vertical. If the vertical circle counts from the horizon, the "
            "coordinates are wrong: export the job with zenith angles."
        )
        notes.warn(Grave(text.format(file=path.name)))
    notes.warn(*(f"{path.name}: {doubt}" for doubt in reader.doubts))
    return book


def read_field_books(
    paths: Iterable[FilePath],
    control: Control | None = None,
    options: Options | None = None,
    *,
    notes: Notes | None = None,
    progress: Progress = silent,
) -> ImportedNetwork:
    """Instruments' files, reduced together, as the three tables of a network."""
    notes = notes or Notes()
    books = read_each(paths, notes, stage(progress, 0, 0.4))
    reduction = fieldbook.reduce(books, control, options, notes=notes, progress=stage(progress, 0.4, 1))
    return ImportedNetwork(*fieldbook.as_tables(reduction, notes))


def read_each(paths: Iterable[FilePath], notes: Notes, progress: Progress) -> list[FieldBook]:
    """Files of one name are told apart by their folders."""
    files, books = [Path(path) for path in paths], []
    if len({file.resolve() for file in files}) < len(files):
        raise InputError(tr("A file is listed twice. Remove one."))
    for count, file in enumerate(files):
        part = stage(progress, count / len(files), (count + 1) / len(files))
        books.append(read_field_book(file, notes=notes, progress=part))
        if sum(other.name == file.name for other in files) > 1:
            books[-1].name = f"{file.parent.name}/{file.name}"
    return books


def _empty(reader: Reader) -> InputError:
    if reader.book.vectors:
        return InputError(tr("the file holds GNSS vectors, and no sights. Give it to “Import network”."))
    if reader.corrupt:
        return InputError(
            tr("line {line} is damaged or cut short. Restore the file.", line=reader.corrupt[0])
        )
    return InputError(
        tr(
            "the file holds no sights and no staff readings. Export the job's measurements, not its "
            "coordinates."
        )
    )


def _is_jobxml(head: str) -> bool:
    return head.lstrip("\ufeffï»¿ÿþ \t\n").startswith("<") and f"<{jobxml.ROOT}" in head


def _head(content: bytes) -> str:
    text = (
        content.replace(b"\0", b"").removeprefix(b"\xef\xbb\xbf").removeprefix(b"\xff\xfe").decode("latin-1")
    )
    return re.sub(r"(?m)^[\x02 ]+", "", text.replace("\r", "\n"))


def _text(content: bytes) -> str:
    """In any encoding, and with whatever a serial line has put into it."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", "replace").replace("\r\n", "\n")
    content = re.sub(rb"\r+\n|\n\r", b"\n", content) if b"\r" in content else content
    content = content.translate(bytes.maketrans(b"\x02\x03", b"\x1c\x1d"), _LINE_NOISE)
    try:
        text = decode(content)[0]
    except InputError:
        text = content.decode("utf-8", "replace").replace("\r", "\n")
    return text.replace("\x1c", "\x02").replace("\x1d", "\x03")


def _lines(text: str, is_framed: bool, progress: Progress) -> Iterator[tuple[int, str]]:
    """Those that are not blank. In a framed stream even spaces count."""
    lines = (
        re.sub("\x03(?=\x02)", "\x03\n", text) if is_framed else _CONTROL_CHARACTERS.sub("", text)
    ).split("\n")
    for number, line in enumerate(lines, 1):
        if not number % _LINES_AT_ONCE:
            progress(number / len(lines))
        if line.strip():
            yield number, line if is_framed else line.strip()
