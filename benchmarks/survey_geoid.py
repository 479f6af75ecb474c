"""From a gravity survey to a geoid through qgis_process, with a DEM much finer than the cells."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.gravity import Quantity, TerrainEffect, TerrainSettings, synthesise, terrain_effects
from ..core.gravity.anomalies import bouguer_plate
from ..core.gravity.constants import CRUST_DENSITY, GRAVITATIONAL_CONSTANT, TERRAIN_RADIUS
from ..core.gravity.dem import cell_sizes
from ..core.gravity.prisms import ATTRACTION, Rectangle
from ..core.gravity.smoothing import long_waves
from ..core.gravity.terrain_grid import GridTerrain
from ..core.reference.grid import Grid
from ..core.reference.units import DEGREE, MILLIGAL
from ..tools.headless import CommandLine
from . import fields
from .bench import OURS, Bench, Run

_WGS84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]'
)
_DEGREE, _STEP, _STATIONS = 360, DEGREE / 120, 4000


def survey_geoid(bench: Bench) -> None:
    """4,000 simulated stations in mountains, cells of 2′, a 30″ DEM of 360 × 420 cells"""
    shape = round(360 * bench.scale**0.5), round(420 * bench.scale**0.5)
    dem = Grid(
        np.maximum(1800 + 700 * fields.relief(shape, seed=1), 0), 42 * DEGREE, 75 * DEGREE, _STEP, _STEP
    )
    _write_files(bench.folder, dem, round(_STATIONS * bench.scale))
    qgis = CommandLine(bench.folder / "profile")

    def run(label: str, algorithm: str, **parameters: str) -> Run:
        parameters = {"DEM": "dem.asc", "GGM": "model.gfc", "OUTPUT": "geoid.tif", **parameters}
        values = [
            f"{name}={bench.folder / value if '.' in value else value}" for name, value in parameters.items()
        ]
        command = [qgis._program, "run", f"geodetic:{algorithm}", "--", *values]
        return bench.command(f"{OURS}, {label}", command, qgis._environment)

    run("gridding", "gridgravity", INPUT="points.csv", STEP="2", OUTPUT="anomalies.tif")
    plain = run("KTH", "geoidkth", ANOMALIES="anomalies.tif", FINE_TERRAIN="false")
    fine = run("KTH with the fine terrain", "geoidkth", ANOMALIES="anomalies.tif")
    whole = run("all in one step", "geoidfromgravity", POINTS="points.csv", STEP="2", ERROR="error.tif")
    for what, slower, target in (("the fine terrain", fine, 2), ("one step", whole, 3)):
        bench.at_most(f"times the plain KTH run, {what}", slower.seconds / plain.seconds, target)
    bench.agree("terrain corrections against a prism for every cell, mGal", _against_prisms(dem), 0.1)


def _against_prisms(dem: Grid) -> Floats:
    """At some of as many stations as make the far zone go by FFT."""
    rows, columns = np.random.default_rng(0).integers(0, dem.values.shape, (20_000, 2)).T
    effect, places = TerrainEffect.TERRAIN_CORRECTION, (dem.latitudes[rows], dem.longitudes[columns])
    found = terrain_effects(
        dem, *places, math.nan, [effect], TerrainSettings(flat_tops=True), are_samples=True
    )
    chosen = np.argsort(found.values[effect])[np.linspace(0, len(rows) - 1, 12).astype(int)]
    (widths, lengths), (down, across), exact = cell_sizes(dem), np.indices(dem.values.shape), []
    for row, column in zip(rows[chosen], columns[chosen]):
        east, north = (across - column) * widths[row], (down - row) * lengths[row]
        base = Rectangle(
            east - widths[row] / 2, east + widths[row] / 2, north - lengths[row] / 2, north + lengths[row] / 2
        )
        prisms = ATTRACTION.prism(base, dem.values - dem.values[row, column], dem.values)
        exact.append(prisms[np.hypot(east, north) < TERRAIN_RADIUS].sum())
    return (
        found.values[effect][chosen] - GRAVITATIONAL_CONSTANT * CRUST_DENSITY * np.array(exact)
    ) / MILLIGAL


def _write_files(folder: Path, dem: Grid, count: int) -> None:
    model, random = fields.model_of(fields.disturbing_coefficients(_DEGREE)), np.random.default_rng(0)
    n, m = np.tril_indices(_DEGREE + 1)
    sigmas = np.sqrt(model.error_variances[n] / (2 * n + 1))
    head = f"earth_gravity_constant {model.geocentric_constant}\nradius {model.radius}\n"
    head += f"max_degree {_DEGREE}\nend_of_head"
    rows = np.column_stack([n, m, *model.coefficients[:, n, m], sigmas, sigmas])
    np.savetxt(folder / "model.gfc", rows, "gfc %d %d %.15e %.15e %.6e %.6e", header=head, comments="")

    head = "nrows {}\nncols {}\n".format(*dem.values.shape)
    head += f"xllcenter {dem.west / DEGREE}\nyllcenter {dem.south / DEGREE}\ncellsize {_STEP / DEGREE}"
    (folder / "dem.prj").write_text(_WGS84)
    np.savetxt(folder / "dem.asc", dem.values[::-1], "%.1f", header=head, comments="")

    terrain = bouguer_plate(dem.values - long_waves(dem, _DEGREE)) - GridTerrain(dem).correction()
    cells = np.divmod(random.choice(dem.values.size, count, replace=False), dem.values.shape[1])
    places = dem.latitudes[cells[0]], dem.longitudes[cells[1]], dem.values[cells]
    anomalies = (
        synthesise(model, *places, [Quantity.GRAVITY_ANOMALY])[Quantity.GRAVITY_ANOMALY] + terrain[cells]
    )
    rows = np.column_stack(
        [*np.degrees(places[:2]), places[2], anomalies / MILLIGAL + random.normal(0, 1, count)]
    )
    np.savetxt(
        folder / "points.csv",
        rows,
        "%.6f",
        ",",
        header="latitude,longitude,height,free_air_mgal",
        comments="",
    )
