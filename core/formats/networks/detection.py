"""A network from the files of other programs. The format of each is told by its content."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...fieldbook import Control
from ...files import FilePath, reading
from ...i18n import tr
from ...notes import Notes, not_used
from ...process_settings import rare_collections
from ...progress import Progress, silent, stage
from ...reference import proj
from ...reference.proj import Crs
from .. import compressed, text_records
from ..gnss import rtklib_points
from ..imported_network import ImportedNetwork
from ..instruments.detection import is_field_book, read_field_books
from ..xml_tree import MAX_BYTES, read_tree
from . import (
    dna,
    dynadjust_files,
    dynaml,
    field_books,
    gama,
    gama_g3,
    gfile,
    jobxml_vectors,
    rtklib_baselines,
    trimble_exchange,
)
from .merging import merged
from .network_tables import NetworkBuilder
from .starnet import project as starnet


def _is_xml(head: str) -> bool:
    return head.replace("\0", "").lstrip("\ufffd \t\r\n").startswith("<")


# The first that knows a file's head takes it.
_FORMATS = {
    "dynadjust": lambda head: dna.recognises(head) or dynaml.recognises(head),
    "jobxml": lambda head: _is_xml(head) and f"<{jobxml_vectors.ROOT}" in head,
    "xml": _is_xml,
    "rtklib": rtklib_points.recognises,
    "trimble": trimble_exchange.recognises,
    "gfile": gfile.recognises,
    "bfile": gfile.recognises_stations,
    "starnet": starnet.recognises,
}
# Their files are parts of one project.
_READ_TOGETHER = ("dynadjust", "rtklib", "starnet")


@rare_collections()
def read_network(
    path: FilePath,
    *,
    whole_folder: bool = False,
    notes: Notes | None = None,
    progress: Progress = silent,
    more: Sequence[FilePath] = (),
    crs: Crs | None = None,
    control: Control | None = None,
) -> ImportedNetwork:
    """One network from `path` and any `more` files, in any mix of formats.

    They may be of GNU Gama, DynAdjust, STAR*NET or RTKLIB, Trimble's exchange format or JobXML, NGS
    G-files, or field books. Files that belong to a given one, such as STAR*NET's listing, are found by their
    names. With `whole_folder`, so is every RTKLIB solution beside it.

    `crs` is that of the result, and of the plane coordinates in a file that names none. `control`, from
    `fieldbook.read_control`, comes before the coordinates in the files.
    """
    notes, paths = notes or Notes(), list({Path(one).resolve(): Path(one) for one in (path, *more)}.values())
    formats = {one: _format(one) for one in paths}
    b_files = [one for one in paths if formats[one] == "bfile"]
    books = [
        one for one in paths if formats[one] == "book" or (formats[one] == "jobxml" and _has_sights(one))
    ]
    groups: dict[object, list[Path]] = {}
    for one, name in formats.items():
        if name not in ("bfile", "book") and not (one in books and not _holds(one, b"<ECEFDeltas")):
            groups.setdefault(name if name in _READ_TOGETHER else one, []).append(one)
    if b_files and "gfile" not in formats.values():
        if not (groups or books):
            raise InputError(
                tr("{file}: a B-file holds no vectors. Choose its G-file.", file=b_files[0].name)
            )
        notes.warn(not_used(paths[0].name, [one.name for one in b_files]))
    parts: list[ImportedNetwork] = []
    for count, files in enumerate(groups.values()):
        name, report = formats[files[0]], stage(progress, count / len(groups), (count + 1) / len(groups))
        if name == "dynadjust":
            parts.append(dynadjust_files.read(files, notes, report))
        elif name == "starnet":
            parts.append(starnet.read(files, crs, notes, report))
        else:
            parts.append(_read_one(name, files, b_files, whole_folder, notes, report))
    if books and not parts and (control is not None or crs is None):
        return merged([read_field_books(books, control, notes=notes, progress=progress)], crs, notes)
    if books:
        system = crs or (None if control is None else control.crs)
        others = merged(parts, system, Notes(), _named_in(parts, control)) if parts else None
        parts.append(field_books.read(books, others, control, notes, stage(progress, 0.9 * bool(parts), 1)))
    return merged(parts, crs, notes, control)


def _named_in(parts: list[ImportedNetwork], control: Control | None) -> Control | None:
    names = (name for part in parts for name in part.points.columns["id"])
    return control if control is not None and any(name in control.places for name in names) else None


def _has_sights(path: Path) -> bool:
    return _holds(path, b"<Circle")


def _holds(path: Path, tag: bytes) -> bool:
    """A job may hold sights, vectors or both, and each has its own reader."""
    with reading(path):
        return any(tag in piece for piece in compressed.pieces(path, MAX_BYTES))


def _format(path: Path) -> str:
    with reading(path):
        head = text_records.head(path)
        for name, recognises in _FORMATS.items():
            if recognises(head):
                return name
    if is_field_book(path):
        return "book"
    with reading(path):
        raise _unknown()


def _unknown() -> InputError:
    return InputError(
        tr(
            "this is no input of GNU Gama, DynAdjust or STAR*NET, and no field book or file of GNSS "
            "vectors that is read."
        )
    )


def _read_one(
    name: str, files: list[Path], b_files: list[Path], whole_folder: bool, notes: Notes, progress: Progress
) -> ImportedNetwork:
    path, builder = files[0], NetworkBuilder(notes)
    crs: Crs | None = None
    if name == "rtklib":
        crs = _read_rtklib(files, whole_folder, builder, progress)
    elif name == "gfile":
        crs = gfile.read(path, b_files, builder, progress)
    with reading(path):
        if name == "trimble":
            crs = trimble_exchange.read(path, builder, progress)
        elif name in ("xml", "jobxml"):
            crs = _read_xml(path, builder, progress)
        return builder.tables(path.name, crs)


def _read_xml(path: Path, builder: NetworkBuilder, progress: Progress) -> Crs | None:
    root, rest = read_tree(path, stage(progress, 0, 0.4)), stage(progress, 0.4, 1)
    if root.tag == "gnu-gama-data":
        return gama_g3.read(root, builder, rest)
    if root.tag == jobxml_vectors.ROOT:
        return jobxml_vectors.read(root, path, builder, rest)
    if root.tag not in ("gama-local", "gama-xml"):
        raise _unknown()
    gama.read(root, builder, rest)
    return None


def _read_rtklib(paths: list[Path], whole_folder: bool, builder: NetworkBuilder, progress: Progress) -> Crs:
    others = sorted(paths[0].parent.iterdir()) if whole_folder else []
    # RTKLIB writes a file of events beside each solution.
    others = [
        other
        for other in others
        if other.suffix.lower() == paths[0].suffix.lower() and not other.stem.endswith("_events")
    ]
    rtklib_baselines.add_baselines(list(dict.fromkeys([*paths, *others])), builder, progress)
    return proj.describe(proj.WGS84_GEOGRAPHIC)
