"""The three tables into which every network format is read."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, listing
from ...i18n import tr
from ...network.equations.stochastic_model import MAX_CLUSTER
from ...notes import Notes
from ...reference.proj import Crs
from ...tables.table import Table
from ..imported_network import ImportedNetwork

Row = dict[str, Any]
_POINT_COLUMNS = (
    "id east north longitude latitude height h_ellipsoidal fix datum sd_east_mm sd_north_mm sd_height_mm "
    "geoid_height xi eta network_frame sigma_scaling dimension project_height undetermined description"
)
_OBSERVATION_COLUMNS = (
    "observation type from to back value sd set length_km instrument_height target_height refraction "
    "scale_factor dx dy dz cxx cxy cxz cyy cyz czz correlated use group estimate source"
)
_COVARIANCE_COLUMNS = ("first", "first_component", "second", "second_component", "correlation")
TRIPLE_TYPES = ("vector", "position")


@dataclass
class NetworkBuilder:
    notes: Notes

    def __post_init__(self) -> None:
        self.points: dict[str, Row] = {}
        self.observations: list[Row] = []
        self._correlations: list[tuple[Any, ...]] = []

    def add(self, kind: str, start: str, end: str | None = None, **cells: Any) -> Row:
        row = {"observation": len(self.observations) + 1, "type": kind, "from": start, "to": end, **cells}
        self.observations.append(row)
        return row

    def add_vector(self, start: str, end: str, deltas: Sequence[float], **cells: Any) -> Row:
        """For a format whose points need not be listed."""
        self.points.setdefault(start, {})
        self.points.setdefault(end, {})
        return self.add("vector", start, end, dx=deltas[0], dy=deltas[1], dz=deltas[2], **cells)

    def add_weighted_vector(
        self, ends: Sequence[str], deltas: Sequence[float], upper: Sequence[float]
    ) -> Row:
        """With the upper half of a sound covariance, m². A row that is built at once is faster."""
        (dx, dy, dz), (xx, xy, xz, yy, yz, zz) = deltas, upper
        row = {
            "observation": len(self.observations) + 1, "type": "vector", "from": ends[0], "to": ends[1],
            "dx": dx, "dy": dy, "dz": dz, "cxx": xx, "cxy": xy, "cxz": xz, "cyy": yy, "cyz": yz, "czz": zz,
        }  # fmt: skip
        self.observations.append(row)
        return row

    def weigh_vector(self, row: Row, covariance: Sequence[Sequence[float]], place: object) -> None:
        """3 × 3, in m²."""
        (xx, xy, xz), (_, yy, yz), (_, _, zz) = covariance
        if not min(xx, yy, zz) > 0:
            raise unsuitable(place)
        row.update(cxx=xx, cxy=xy, cxz=xz, cyy=yy, cyz=yz, czz=zz)

    def make_free(self, names: Sequence[str] = ()) -> None:
        """The datum of a file that holds no point: the minimum trace over these, or over all with a place."""
        for name in names or self.points:
            point = self.points[name]
            has_height = "height" in point or "h_ellipsoidal" in point
            point["datum"] = "en" * ("latitude" in point or "east" in point) + "h" * has_height or None

    def correlate(self, rows: Sequence[Row], covariance: Floats, place: object) -> None:
        """In m² for vectors and positions, which take three of its rows each; otherwise in units of `sd`."""
        scalars = [(row, axis) for row in rows for axis in ("xyz" if row["type"] in TRIPLE_TYPES else [None])]
        variances = covariance.diagonal()
        if len(scalars) != len(covariance) or not (variances > 0).all():
            raise unsuitable(place)
        sigmas = np.sqrt(variances)
        for (row, axis), sigma in zip(scalars, sigmas.tolist()):
            if axis is None:
                row["sd"] = sigma
            else:
                row.update((f"c{axis}{other}", 0.0) for other in "xyz" if other >= axis)
        for i, j in np.argwhere(np.triu(covariance)).tolist():
            (first, axis), (second, other) = scalars[i], scalars[j]
            if first is not second:
                first["correlated"] = second["correlated"] = "yes"
                value = float(covariance[i, j] / sigmas[i] / sigmas[j])
                self._correlations.append((first["observation"], axis, second["observation"], other, value))
            elif axis is not None:
                first[f"c{axis}{other}"] = float(covariance[i, j])

    def tables(self, name: str, crs: Crs | None) -> ImportedNetwork:
        if not self.observations:
            raise InputError(tr("the file holds no observations."))
        self._set_aside_strangers()
        points = [{"id": point, **cells} for point, cells in self.points.items()]
        covariances = {
            header: [row[k] for row in self._correlations] for k, header in enumerate(_COVARIANCE_COLUMNS)
        }
        return ImportedNetwork(
            Table(name, _columns(points, _POINT_COLUMNS.split()), crs=crs, notes=self.notes),
            Table(name, _columns(self.observations, _OBSERVATION_COLUMNS.split()), notes=self.notes),
            Table(name, covariances, notes=self.notes),
        )

    def _set_aside_strangers(self) -> None:
        strangers: dict[str, Row] = {}
        for row in self.observations:
            for point in (row["from"], row["to"], row.get("back")):
                if point and point not in self.points:
                    strangers[point], row["use"] = {}, "no"
        self.points.update(strangers)
        if strangers:
            text = tr("The file does not define the points {ids}. Their observations are marked as not used.")
            self.notes.warn(text.format(ids=listing(strangers)))


def ends_of(row: Row) -> list[str]:
    return [row[end] for end in ("from", "to", "back") if row.get(end)]


def require_cluster_size(size: float, place: object) -> int:
    if not (size == int(size) and 0 < size <= MAX_CLUSTER):
        raise InputError(
            tr("line {line}: a cluster must have 1 to {limit} observations.", line=place, limit=MAX_CLUSTER)
        )
    return int(size)


def table_of(name: str, rows: list[Row], notes: Notes, crs: Crs | None = None) -> Table:
    """Of points or observations, with any further columns that the rows have."""
    usual = (_OBSERVATION_COLUMNS if "type" in rows[0] else _POINT_COLUMNS).split()
    rows = [{header: cell for header, cell in row.items() if cell != ""} for row in rows]
    headers = dict.fromkeys([*usual, *(header for row in rows for header in row)])
    return Table(name, _columns(rows, list(headers)), crs=crs, notes=notes)


def unsuitable(place: object) -> InputError:
    problem = tr("line {line}: the covariance matrix does not suit its observations. Correct it.")
    return InputError(problem.format(line=place))


def _columns(rows: list[Row], headers: list[str]) -> dict[str, list[Any]]:
    present = set().union(*rows)
    columns = {
        header: list(map(dict.get, rows, itertools.repeat(header))) for header in headers if header in present
    }
    return {header: cells for header, cells in columns.items() if any(cell is not None for cell in cells)}
