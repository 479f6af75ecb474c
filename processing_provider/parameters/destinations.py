"""The file and the layer that an output's value names."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsProcessing

from ..staging.open_files import Place

_NOT_A_PLAIN_FILE = re.compile(r"^[a-z]{2,}:|^/vsi|\|")
GEOPACKAGE_TABLE = re.compile(
    r"""ogr:dbname='(.+\.gpkg)' table="([^"]+)".*|(.+\.gpkg)\|layername=([^|]+)""", re.IGNORECASE
)


def place_of(destination: str) -> Place | None:
    """None for what is no file: a memory layer, or a table of a database."""
    if match := GEOPACKAGE_TABLE.fullmatch(destination):
        if match[3]:
            return Place(Path(match[3]), match[4])
        # The dialog escapes the path's apostrophes and backslashes.
        return Place(Path(re.sub(r"\\([\\'])", r"\1", match[1])), match[2])
    if destination in ("", QgsProcessing.TEMPORARY_OUTPUT) or _NOT_A_PLAIN_FILE.search(destination):
        return None
    path = Path(destination)
    return Place(path, (_layer_name(path) or path.stem) if path.suffix.lower() == ".gpkg" else None)


def _layer_name(path: Path) -> str:
    """QGIS names a file's layer up to the first dot, so that of site.v2.gpkg is “site”."""
    return path.name.split(".")[0]
