"""Output layers as CSV."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....core.tables import cells
from ...job import Job
from .features import Features, typed
from .for_excel import for_excel

_ROWS_AT_ONCE = 5000


def write_csv(job: Job, path: Path, features: Features, separator: str, excel_mark: str = "") -> None:
    """Several times faster than through QGIS, which writes no geometry to CSV either.

    With `excel_mark`, a decimal mark, the file is one that Excel opens by a double click.
    """
    columns = [typed(name, values, features.fields.get(name))[1] for name, values in features.columns.items()]
    with path.open("w", encoding="utf-8-sig" if excel_mark else "utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(map(cells.guarded, features.columns))
        for start in range(0, len(columns[0]) if columns else 0, _ROWS_AT_ONCE):
            job.stop_if_cancelled()
            parts = [column[start : start + _ROWS_AT_ONCE] for column in columns]
            texts = list(map(_as_text, parts))
            if excel_mark:
                texts = [for_excel(*each, excel_mark) for each in zip(features.columns, parts, texts)]
            writer.writerows(zip(*texts))


def _as_text(values: Any) -> Sequence[Any]:
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        finite = np.where(np.isfinite(values), values, np.nan).tolist()
        return ("%.15g " * len(values) % tuple(finite)).replace("nan", "").split(" ")[:-1]
    if isinstance(values, np.ndarray) and values.dtype.kind == "i":
        return values.tolist()
    if set(map(type, values)) <= {str, type(None)}:
        guarded = {word: cells.guarded(word or "") for word in set(values)}
        return list(map(guarded.get, values))
    return [cells.guarded(one if isinstance(one, str) else cells.text(one)) for one in values]
