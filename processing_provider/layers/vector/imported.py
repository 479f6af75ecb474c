"""A user's list of points as a layer in the standard columns."""

from __future__ import annotations

import collections
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.errors import listing
from ....core.i18n import tr
from ....core.ids import look_alikes
from ....core.network.tabular.columns import OF_POINTS
from ....core.reference.angles import wrapped
from ....core.tables import Table, axes, numbers
from ....core.tables.columns import ELLIPSOIDAL_HEIGHT, EPOCH, ID, LATITUDE, LONGITUDE
from ....core.tables.rivals import NAMES_A_POINT
from ....core.tables.spatial import SpatialPoints
from . import geometry
from .coordinates import spatial_features
from .features import Features
from .reading import SourceLayer

# No mark on the Earth is higher or deeper, in metres.
_HIGHEST, _DEEPEST = 9000.0, -9000.0


def imported_points(layer: SourceLayer) -> Features:
    """The columns that were read go by their standard names, and the others follow."""
    table = _with_ids(layer.table)
    table.require()
    places = layer.spatial_points()
    if not (places.given.any() or places.has_height.any()):
        places.require_all()
    if not places.given.all():
        rows = listing(table.row_name(row) for row in np.flatnonzero(~places.given))
        table.notes.warn(
            tr("{table}: row {rows} has no coordinates, and so no geometry.", table=table.name, rows=rows)
        )
    if places.form == "plane" and places.crs is None and places.given.any():
        table.notes.remark(tr("{table}: no CRS was given, so the layer has none.", table=table.name))
    _check_plausible(places)

    features = spatial_features(replace(places, headers=(None, None, None)), {})
    columns: dict[str, Any] = {ID.name: _ids(table), **features.columns}
    if places.headers[2] and places.headers[2] == table.header(ELLIPSOIDAL_HEIGHT):
        columns[ELLIPSOIDAL_HEIGHT.name] = columns.pop("height", places.coordinates[:, 2])
    if places.form == "geographic":
        columns = {ID.name: None, LATITUDE.name: None, LONGITUDE.name: None, **columns}
        on_map = np.where(places.coordinates > np.pi, wrapped(places.coordinates), places.coordinates)
        features = replace(features, shapes=geometry.points(on_map, features.crs))
    read = {table.header(ID), *places.headers}
    rest = replace(table, columns={name: cells for name, cells in table.columns.items() if name not in read})
    features = replace(features, columns=columns).keeping(replace(layer, table=rest))
    return replace(features, columns={**columns, **features.columns}, roles=OF_POINTS)


def _check_plausible(places: SpatialPoints) -> None:
    """A wrong column, unit or CRS shows in where the points land."""
    table, crs = places.table, places.crs
    if places.form == "geocentric" or crs is None or not crs.is_on_earth:
        return
    if axes.is_outside_area(places.coordinates[:, :2], crs):
        text = tr("{table}: the points lie far outside the area of {crs}. Check the CRS and the columns.")
        table.notes.warn(text.format(table=table.name, crs=crs.name))
    heights = np.nan_to_num(places.coordinates[:, 2])
    if rows := listing(map(table.row_name, np.flatnonzero((heights > _HIGHEST) | (heights < _DEEPEST)))):
        text = tr("{table}, row {rows}: no mark on the Earth has that height. Check the column and its unit.")
        table.notes.warn(text.format(table=table.name, rows=rows))


def _with_ids(table: Table) -> Table:
    """A column such as local_id is a better id than the row's number, if it is the only one of its kind."""
    if table.has(ID):
        return table
    named = [header for header in table.columns if NAMES_A_POINT.search(header)]
    unique = [one for one in named if len({*numbers.texts(table.columns[one])} - {""}) == len(table)]
    return replace(table, chosen={**table.chosen, ID.name: unique[0]}) if len(unique) == 1 else table


def _ids(table: Table) -> Any:
    if not table.has(ID):
        table.notes.warn(tr("{table} has no id column, so the points are numbered from 1.", table=table.name))
        return np.arange(1, len(table) + 1).astype(str)
    ids = table.texts(ID)
    # A station has a row for each epoch.
    counts: dict[str, int] = {} if table.has(EPOCH) else collections.Counter(ids)
    twice = [point for point, count in counts.items() if point and count > 1]
    if twice:
        rows = listing(table.row_name(row) for row, one in enumerate(ids) if one == twice[0])
        text = tr("{table}: these ids are used more than once: {ids}. The first is in the rows {rows}.")
        table.notes.warn(text.format(table=table.name, ids=listing(twice), rows=rows))
    if alike := look_alikes(ids):
        table.notes.warn(f"{table.name}: {alike}")
    return [one or None for one in ids]
