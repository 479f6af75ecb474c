"""A new R-tree of SQLite, packed at once (sort-tile-recursive) in place of one insertion for each box.

Source of the layout: SQLite, ext/rtree/rtree.c, “Database Format of R-Tree Tables”.
"""

from __future__ import annotations

import functools
import math
import sqlite3
import struct
from typing import Any

import numpy as np

from ....core.arrays import Floats, Integers
from ...sql import quoted
from .sqlite_rows import insert

_CELL = np.dtype([("key", ">i8"), ("box", ">f4", 4)])
_HEAD = struct.Struct(">HH")
_ROOT = 1
_COLUMNS = ("id", "minx", "maxx", "miny", "maxy")


@functools.cache
def is_supported() -> bool:
    file = sqlite3.connect(":memory:")
    options = file.execute("PRAGMA compile_options").fetchall()
    file.close()
    return ("ENABLE_RTREE",) in options


def fill(file: sqlite3.Connection, name: str, keys: Integers, boxes: Floats) -> None:
    """`boxes` has rows of the least and the greatest x, and the same of y."""
    (size,) = file.execute(f"SELECT length(data) FROM {quoted(name + '_node')}").fetchone()  # nosec B608
    nodes, (leaves, *branches) = _packed(keys, boxes, size)
    try:
        insert(file, f"{name}_node", {"nodeno": nodes, "data": nodes.values()}, "REPLACE")
    except sqlite3.OperationalError as error:
        # Some builds let nothing but the R-tree itself write these tables.
        if "may not be modified" not in str(error):
            raise
        insert(file, name, dict(zip(_COLUMNS, [keys.tolist(), *boxes.T.tolist()])))
    else:
        insert(file, f"{name}_rowid", dict(zip(("rowid", "nodeno"), leaves)))
        for level in branches:
            insert(file, f"{name}_parent", dict(zip(("nodeno", "parentnode"), level)))


def _packed(keys: Integers, boxes: Floats, size: int) -> tuple[dict[int, bytes], list[Any]]:
    """The nodes of `size` bytes, and from the leaves up each level's keys with the nodes that hold them."""
    room, cells = (size - _HEAD.size) // _CELL.itemsize, np.empty(len(keys), _CELL)
    # The tree keeps single precision, so each box is rounded outwards.
    outwards = np.array([-np.inf, np.inf] * 2, np.float32)
    cells["key"], cells["box"] = keys, np.nextafter(boxes.astype(np.float32), outwards)
    nodes: dict[int, bytes] = {}
    homes: list[Any] = []
    while True:
        count = math.ceil(len(cells) / room)
        strips = np.argsort(np.argsort(cells["box"][:, 0])) // (room * math.ceil(math.sqrt(count)))
        cells = cells[np.lexsort((cells["box"][:, 2], strips))]
        numbers = np.arange(count) + (_ROOT if count == 1 else _ROOT + 1 + len(nodes))
        starts, depth = np.arange(0, len(cells), room), len(homes) if count == 1 else 0
        for number, own in zip(numbers.tolist(), np.split(cells, starts[1:])):
            nodes[number] = (_HEAD.pack(depth, len(own)) + own.tobytes()).ljust(size, b"\0")
        by_key = np.argsort(cells["key"])
        homes.append((cells["key"][by_key].tolist(), numbers[by_key // room].tolist()))
        if count == 1:
            return nodes, homes
        below, cells = cells["box"], np.empty(count, _CELL)
        cells["key"] = numbers
        cells["box"][:, ::2] = np.minimum.reduceat(below[:, ::2], starts)
        cells["box"][:, 1::2] = np.maximum.reduceat(below[:, 1::2], starts)
