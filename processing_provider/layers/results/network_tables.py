"""The three tables of a network, imported or processed, as layers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.reference.proj import unit_of
from ....core.tables import Table
from ..vector import geometry
from ..vector.features import Features


def rows(table: Table) -> Features:
    return Features(_typed(table))


def _typed(table: Table) -> dict[str, Any]:
    def typed(cells: Any) -> Any:
        if any(isinstance(cell, float) for cell in cells):
            return np.array(cells, dtype=float)
        return np.array([None if cell is None else str(cell) for cell in cells], dtype=object)

    return {header: typed(cells) for header, cells in table.columns.items()}


def points(table: Table) -> Features:
    columns, nowhere = _typed(table), np.full(len(table), np.nan)
    columns.setdefault("fix", np.full(len(table), None))
    if table.crs is None or not table.crs.is_geographic:
        places = np.column_stack([columns.get(name, nowhere) for name in ("east", "north")])
        places = places * unit_of(table.crs)
    else:
        places = np.radians(
            np.column_stack([columns.get(name, nowhere) for name in ("longitude", "latitude")])
        )
    return Features(columns, geometry.points(places, table.crs), table.crs)
