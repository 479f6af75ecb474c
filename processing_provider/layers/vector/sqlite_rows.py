"""Many rows into a table of SQLite."""

from __future__ import annotations

import itertools
import sqlite3
from collections.abc import Iterable
from typing import Any

from ...sql import quoted

# The least that any build of SQLite allows in one statement.
_MOST_VALUES = 999


def insert(
    file: sqlite3.Connection, table: str, columns: dict[str, Iterable[Any]], verb: str = "INSERT"
) -> None:
    """Each statement takes many rows, because starting one costs as much as storing a wide row."""
    head = f"{verb} INTO {quoted(table)} ({', '.join(map(quoted, columns))}) VALUES "
    marks, width = f"({', '.join('?' * len(columns))})", len(columns)
    values = itertools.chain.from_iterable(zip(*columns.values()))
    while batch := tuple(itertools.islice(values, max(_MOST_VALUES // width, 1) * width)):
        file.execute(head + ", ".join([marks] * (len(batch) // width)), batch)
