"""The frame that a result is in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..formats.gnss.gnss_frames import name_of
from ..i18n import tr
from ..reference import datums, proj
from ..transform import HelmertTransformation, convert_frame
from ..transform.frames.published import frame_of, geographic_crs
from ..transform.models.helmert_affine import HELMERT_UNITS

BROADCAST = "WGS 84"
# A CRS does not say how good its own shift is. This is the accuracy of SK-42's, m.
_OWN_SHIFT = 3.0


@dataclass(frozen=True)
class Reference:
    name: str
    crs: proj.Crs
    """Geographic."""
    epoch: float | None
    grid: proj.Crs | None = None
    """A projection of that datum, in metres, in which the points are wanted."""


@dataclass(frozen=True)
class Link:
    """From the orbits' frame to another datum."""

    apply: Callable[[Floats], Floats]
    accuracy: float


def link_to(crs: proj.Crs, frame: str, epoch: float) -> Link | None:
    """By the published parameters of its frame, or else by a shift that the CRS carries."""
    if own := frame_of(crs):
        source = "ITRF2020" if frame == BROADCAST else frame
        try:
            accuracy = convert_frame(np.zeros((1, 3)), source, own, epoch).accuracy
        except InputError:
            # No parameters are published for this frame.
            return None
        return Link(lambda points: convert_frame(points, source, own, epoch).coordinates, accuracy)

    def towgs84(pyproj: Any) -> list[float]:
        whole = pyproj.CRS(crs.wkt)
        return list(whole.coordinate_operation.towgs84) if whole.is_bound else []

    if not (datums.has_link(crs) and (values := proj.with_pyproj(towgs84))):
        return None
    shift = HelmertTransformation(HELMERT_UNITS * np.pad(values, (0, 7 - len(values))))
    return Link(lambda points: shift.apply(points, True), _OWN_SHIFT)


def latest(frames: Iterable[tuple[float, str]]) -> str:
    """Of the orbits' frames, each with its time. They differ by less than a baseline can show."""
    return max(((time, itrf) for time, name in frames if (itrf := name_of(name))), default=(0, BROADCAST))[1]


def reference(frame: str, epoch: float | None) -> Reference:
    return Reference(frame, geographic_crs(frame), epoch)


def unknown() -> Reference:
    crs = datums.unknown_frame()
    return Reference(tr("an unknown frame"), crs, None)
