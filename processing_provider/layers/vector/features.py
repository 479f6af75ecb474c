"""An output layer as columns and geometries, with the attributes that it keeps of an input."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qgis.core import QgsField

from ....core.arrays import Integers
from ....core.reference.proj import Crs, unit_of
from ....core.reference.units import DEGREE
from ....core.tables import Table, numbers
from ....core.tables.columns import ID, Column
from ....core.tables.headers import parse, short_name, unit_named
from ....core.tables.rivals import NAMES_A_POINT
from .fields import new_field
from .geometry import NO_SHAPES, Shapes
from .reading import SourceLayer


@dataclass(frozen=True, eq=False)
class Features:
    """An output layer. NaN and None become NULL."""

    columns: Mapping[str, Any]
    shapes: Shapes = NO_SHAPES
    crs: Crs | None = None
    fields: Mapping[str, QgsField] = field(default_factory=dict)
    """For columns whose type is not to be taken from their values."""
    roles: Collection[Column] = ()
    """Those that a later algorithm may look for among the input's attributes."""

    def keeping(
        self,
        layer: SourceLayer,
        rows: Integers | None = None,
        updated: Collection[str] = (),
        outdated: Collection[str] = (),
    ) -> Features:
        """With the input's attributes first, from these rows of it (−1 for none).

        An attribute whose name is taken is kept as `<name>_in`, unless the new column is its update.
        So are the `outdated` ones, lest the next algorithm read them.
        """
        table = layer.table
        new, own = dict(self.columns), {name.casefold(): name for name in self.columns}
        replaced = {name.casefold() for name in updated} & set(own)
        taken = set(own) | {header.casefold() for header in table.columns}
        columns: dict[str, Any] = {}
        fields = dict(self.fields)
        for header in table.columns:
            name = own.get(header.casefold(), header)
            if header.casefold() in replaced and name not in columns:
                columns[name] = new[name] = self._in_unit_of(header, table, new[name])
                continue
            name, values = header, _kept(table, header, header in layer.fields, rows)
            clashes = header.casefold() in {*own, *map(str.casefold, columns)} or header in outdated
            if clashes or (header.casefold() == "fid" and not _is_key(values)):
                while name.casefold() in taken:
                    name += "_in"
                taken.add(name.casefold())
            columns[name] = values
            if header in layer.fields:
                fields[name] = layer.fields[header]
        return replace(self, columns={**columns, **new}, fields=fields)

    def _in_unit_of(self, header: str, table: Table, values: Any) -> Any:
        """An update for a column whose header names a unit. Coordinates come in the units of the CRS."""
        if header in table.axis_headers:
            is_geographic = self.crs is not None and self.crs.is_geographic
            values = np.asarray(values, dtype=float) * (unit_of(self.crs) / (DEGREE if is_geographic else 1))
        back = table.conversions.get(header)
        return values if back is None else back(np.asarray(values, dtype=float))

    def without_name(self, reserved: str) -> dict[str, str]:
        """A new name for the column that has this one, which a database keeps for itself."""
        taken, ending = set(map(str.casefold, self.columns)), "_in"
        while reserved + ending in taken:
            ending += "_in"
        return {name: name + ending for name in self.columns if name.casefold() == reserved}

    def shapefile_names(self) -> dict[str, str]:
        """Names of ten bytes. Those that fit stay, and results come before the input's attributes."""
        names = {name: name for name in self.columns if short_name(name) == name}
        for name in reversed([name for name in self.columns if name not in names]):
            taken = {short.casefold() for short in names.values()}
            cuts = (short_name(name, number) for number in itertools.count())
            shorts = itertools.chain(self._standard_names(name), cuts)
            names[name] = next(short for short in shorts if short.casefold() not in taken)
        return names

    def _standard_names(self, name: str) -> Iterator[str]:
        """Cut to five letters, “Высота инструмента” would no longer be recognised."""
        unit = parse(name).unit
        for role in self.roles:
            if role.among(self.columns) == [name] and unit in (None, role.own_unit or unit_named("m")):
                yield short_name(role.name)


def _kept(table: Table, header: str, is_typed: bool, rows: Integers | None) -> Any:
    values: Any = table.columns[header]
    if not is_typed:
        is_text = header in table.text_headers or ID.among([header]) or NAMES_A_POINT.search(header)
        values = (
            [word or None for word in numbers.texts(values)]
            if is_text
            else numbers.typed(values, table.columns.values())
        )
    if rows is None:
        return values
    if isinstance(values, np.ndarray) and len(values):
        return values[rows] if (rows >= 0).all() else np.where(rows >= 0, values[rows], np.nan)
    return list(map([*values, None].__getitem__, np.maximum(rows, -1).tolist()))


def typed(name: str, values: Any, kept: QgsField | None) -> tuple[QgsField, Any]:
    if kept is not None:
        renamed = QgsField(kept)
        renamed.setName(name)
        return renamed, values
    if not isinstance(values, np.ndarray) and len(values) and set(map(type, values)) <= {str, type(None)}:
        return new_field(name, str), values
    array = np.asarray(values)
    if array.dtype.kind == "f":
        return new_field(name, float), array
    if array.dtype.kind in "iub":
        return new_field(name, int), array.astype(np.int64, copy=False)
    if set(map(type, array)) <= {str, type(None)}:
        return new_field(name, str), array
    return new_field(name, str), [None if value is None else str(value) for value in array.tolist()]


def _is_key(values: Any) -> bool:
    """A GeoPackage takes a column called fid for its primary key."""
    are_whole = all(issubclass(kind, (int, np.integer)) for kind in set(map(type, values)))
    return are_whole and len(set(values)) == len(values)
