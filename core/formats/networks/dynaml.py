"""DynAdjust's XML files of stations and measurements."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element  # nosec B405

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...progress import Progress
from ..text_records import at_line
from ..xml_runs import Run
from ..xml_tree import LARGEST, number, numbers, read_tree, stream_children, word, wrong
from . import dynadjust_records as records
from .dynadjust_records import Measurement, Sight, Station, Survey
from .network_tables import require_cluster_size

_SCALES = ("Vscale", "Pscale", "Lscale", "Hscale")
_RECORD = re.compile(
    r"<DnaStation>.{0,2000}?</DnaStation>|<DnaMeasurement>\s*<Type>G</Type>.{0,2000}?</DnaMeasurement>",
    re.DOTALL,
)
_AXES = ("XAxis", "YAxis", "Height")
_OF_MEMBER = ("X", "Y", "Z", "SigmaXX", "SigmaXY", "SigmaXZ", "SigmaYY", "SigmaYZ", "SigmaZZ")


def recognises(head: str) -> bool:
    return "<DnaXmlFormat" in head.replace("\0", "")


def read_into(survey: Survey, path: Path, progress: Progress) -> None:
    """With `survey.has_lines`, slowly, so that an error can name its line."""
    if survey.has_lines:
        whole = read_tree(path, progress)
        children: Iterable[tuple[Element, Element | Run]] = ((whole, child) for child in whole)
    else:
        children = stream_children(path, _RECORD, progress)
    for root, child in children:
        element = child.model if isinstance(child, Run) else child
        with at_line(int(element.get("line", 0))):
            if element.tag == "DnaStation":
                survey.frame = word(root, "referenceframe", "")
                survey.stations += _stations(child) if isinstance(child, Run) else [_station(child)]
            elif element.tag == "DnaMeasurement":
                survey.measurements += (
                    _baselines(child, root) if isinstance(child, Run) else [_measurement(child, root)]
                )


def _stations(run: Run) -> Iterator[Station]:
    forms, places = run.words("Type"), _bounded(run.numbers(*(f"StationCoord/{axis}" for axis in _AXES)))
    return map(
        Station,
        itertools.repeat(0),
        run.words("Name"),
        run.words("Constraints"),
        forms,
        map(records.station_coordinates, forms, places.tolist()),
        run.words("StationCoord/HemisphereZone", ""),
        run.words("Description", ""),
    )


def _baselines(run: Run, root: Element) -> Iterator[Measurement]:
    """ValueError for anything but single baselines, which leaves the file to the slow reading."""
    counts = [len(run.model.findall(tag)) for tag in ("First", "Second", "GPSBaseline", "*/GPSCovariance")]
    kinds = set(zip(run.words("Type"), run.words("Coords", "XYZ"), run.words("Total", "1")))
    if counts != [1, 1, 1, 0] or kinds != {("G", "XYZ", "1")}:
        raise ValueError(kinds)
    values = _bounded(run.numbers(*(f"GPSBaseline/{tag}" for tag in _OF_MEMBER)))
    for start, end, deltas, ignored, covariance, scales, frame, epoch in zip(
        run.words("First"),
        run.words("Second"),
        values[:, :3].tolist(),
        run.words("Ignore", ""),
        values[:, [[3, 4, 5], [4, 6, 7], [5, 7, 8]]],
        zip(*_bounded(run.numbers(*_SCALES, default=1.0)).T.tolist()),
        run.words("ReferenceFrame", word(root, "referenceframe", "")),
        run.words("Epoch", word(root, "epoch", "")),
    ):
        members = [([start, end], deltas)]
        yield Measurement(0, "G", bool(ignored), [], members, covariance, scales, "XYZ", frame, epoch)


def _bounded(values: Floats) -> Floats:
    if not (np.abs(values) < LARGEST).all():
        raise ValueError(values)
    return values


def _station(element: Element) -> Station:
    form = word(element, "Type")
    place = element.find("StationCoord")
    if place is None:
        raise wrong(element, "StationCoord")
    values = [number(place, axis) for axis in _AXES]
    return Station(
        element.get("line", 0),
        word(element, "Name"),
        word(element, "Constraints"),
        form,
        records.station_coordinates(form, values),
        word(place, "HemisphereZone", ""),
        word(element, "Description", ""),
    )


def _measurement(element: Element, root: Element) -> Measurement:
    letter = word(element, "Type").upper()
    found = Measurement(element.get("line", 0), letter, bool(word(element, "Ignore", "")))
    if letter in tuple(records.CLUSTER_TYPES):
        found.scales = tuple([number(element, tag, 1.0) for tag in _SCALES])
        found.frame = word(element, "ReferenceFrame", word(root, "referenceframe", ""))
        found.epoch, found.form = (
            word(element, "Epoch", word(root, "epoch", "")),
            word(element, "Coords", "XYZ"),
        )
        _cluster(found, element)
    else:
        ends = [name for tag in ("First", "Second", "Third") if (name := word(element, tag, ""))]
        found.sights.append(_sight(element, letter, ends))
        for other in element.iterfind("Directions"):
            found.sights.append(_sight(other, letter, [word(element, "First"), word(other, "Target")]))
    return found


def _sight(element: Element, letter: str, ends: list[str]) -> Sight:
    value = number(element, "Value")
    return Sight(
        ends,
        records.unpacked(value) if letter in records.ANGLE_TYPES else value,
        number(element, "StdDev"),
        bool(word(element, "Ignore", "")),
        number(element, "InstHeight", 0.0),
        number(element, "TargHeight", 0.0),
    )


def _numbers(member: Element) -> list[float]:
    try:
        return numbers(member, "", [member.findtext(tag) or "" for tag in _OF_MEMBER])
    except InputError:
        return [number(member, tag) for tag in _OF_MEMBER]


def _cluster(found: Measurement, element: Element) -> None:
    is_points = found.letter == "Y"
    members = element.findall("Clusterpoint" if is_points else "GPSBaseline")
    names = [[(name.text or "").strip() for name in element.findall(tag)] for tag in ("First", "Second")]
    ends = list(zip(*names[: 1 if is_points else 2]))
    if not len(ends) == len(members) == number(element, "Total", 1):
        raise wrong(element, "Total")
    found.covariance = np.zeros((require_cluster_size(3 * len(members), found.line),) * 2)
    for index, member in enumerate(members):
        *values, xx, xy, xz, yy, yz, zz = _numbers(member)
        found.members.append((list(ends[index]), records.station_coordinates(found.form, values)))
        own = slice(3 * index, 3 * index + 3)
        found.covariance[own, own] = ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))
        blocks = member.findall("PointCovariance" if is_points else "GPSCovariance")
        if len(blocks) != len(members) - index - 1:
            raise wrong(member, "Covariance")
        for other, block in enumerate(blocks, index + 1):
            found.set_block(
                index, other, [[number(block, f"m{row}{column}") for column in "123"] for row in "123"]
            )
