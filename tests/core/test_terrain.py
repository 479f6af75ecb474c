import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geodetic_control.core import InputError, gravity
from geodetic_control.core.gravity import Dem, TerrainEffect, TerrainSettings, terrain, terrain_effects, zones
from geodetic_control.core.gravity.dem import Blocks, cell_sizes
from geodetic_control.core.gravity.reference_surface import ReferenceSurface
from geodetic_control.core.gravity.terrain_grid import GridTerrain
from geodetic_control.core.reference import GRS80
from geodetic_control.core.reference.units import MILLIGAL
from support.data import OWN
from support.terrain import grid, mountains, plane_dem, rough_field

TC, RTM, RTM_HEIGHT, INDIRECT = TerrainEffect
STRENGTH = 6.6743e-11 * 2670


@pytest.mark.parametrize(("overview", "tile"), [(4_000_000, 1024), (15_000, 128)])
def test_prisms_match_harmonica(monkeypatch, overview, tile):
    """The file holds Harmonica 0.7's `prism_gravity` for every cell of `mountains` at 30 m, of 2670 kg/m³.

    RTM is without the harmonic correction, against the surface of degree 4600. The last column is the
    potential at sea level of the rock above the station's height, less that of the same mass spread there.
    """
    monkeypatch.setattr(terrain, "OVERVIEW_CELLS", overview)
    monkeypatch.setattr(zones, "_TILE", tile)
    row, column, height, *truth = np.loadtxt(OWN / "harmonica_prisms.csv", delimiter=",", skiprows=1).T
    settings = TerrainSettings(degree=4600, flat_tops=True)
    found = terrain_effects(
        plane_dem(mountains()), (row + 1e-9) / 1e6, (column + 1e-9) / 1e6, height, settings=settings
    )
    depth = np.maximum(found.reference_heights - height, 0)
    potential = found.values[RTM_HEIGHT] * GRS80.normal_gravity(0, height) + math.tau * STRENGTH * depth**2
    roughness = found.values[INDIRECT] * GRS80.normal_gravity(0) + math.pi * STRENGTH * height**2
    np.testing.assert_allclose(found.values[TC] / MILLIGAL, truth[0], atol=0.02)
    np.testing.assert_allclose(
        (found.values[RTM] + 2 * math.tau * STRENGTH * depth) / MILLIGAL, truth[1], atol=0.05
    )
    np.testing.assert_allclose(potential, truth[2], atol=0.003)
    np.testing.assert_allclose(roughness, truth[3], atol=0.003)


@pytest.mark.parametrize("latitude", [0, 43, -70])
@pytest.mark.parametrize("slope", [0.1, 0.6])
def test_the_correction_on_a_tilted_plane_is_the_known_integral(latitude, slope):
    nodes = grid(np.zeros((161, 401)), latitude, 179.95, 1 / 3600)
    east, north = (steps[80] for steps in cell_sizes(nodes))
    rows, columns = np.indices(nodes.values.shape)
    dem = nodes.with_values(4400 + slope * (0.6 * (rows - 80) * north + 0.8 * (columns - 200) * east))
    place = nodes.latitudes[80] + 1e-6, nodes.longitudes[200] - 2e-6 - math.tau
    found = terrain_effects(dem, *place, effects=[TC], settings=TerrainSettings(radius=2000))
    around = np.mean(1 - 1 / np.hypot(1, slope * np.cos(np.linspace(0, math.tau, 360, endpoint=False))))
    assert found.values[TC] == pytest.approx(STRENGTH * math.tau * 2000 * around, rel=0.01)
    assert found.coverage == pytest.approx(1, abs=0.003) and not found.warnings


def test_on_a_plateau_only_the_plate_is_left():
    found = terrain_effects(grid(np.full((60, 60), 1500.0)), *np.radians([43.3, 77.3]))
    assert np.abs([found.values[TC], found.values[RTM]]).max() < 1e-4 * MILLIGAL
    assert found.values[INDIRECT] == pytest.approx(-math.pi * STRENGTH * 1500**2 / 9.8047, rel=1e-4)
    assert "covers only part" in found.warnings[0]


def test_a_station_off_the_dem_s_height_bends_the_terrain_and_sinks_into_prisms():
    dem, radius = plane_dem(np.full((200, 200), 500.0)), 2500
    bent, prisms = (
        terrain_effects(dem, 1e-4, 1e-4, 490, [TC], TerrainSettings(radius, flat_tops=flat)).values[TC][0]
        for flat in (False, True)
    )
    assert prisms == pytest.approx(math.tau * STRENGTH * (10 + radius - math.hypot(10, radius)), rel=1e-3)
    assert 0 < bent < prisms / 8


def test_gaps_count_as_nothing_and_stations_in_them_get_no_value():
    heights = mountains((120, 120))
    heights[:, 60:] = np.nan
    row, column = np.array([[60.2, 60.2, 500], [59.7, 80, 20]]) / 1e6
    settings = TerrainSettings(radius=1500, degree=5000)
    gapped, clipped = (
        terrain_effects(plane_dem(h), row, column, settings=settings) for h in (heights, heights[:, :60])
    )
    assert gapped.values[TC][0] == pytest.approx(clipped.values[TC][0], rel=1e-4)
    assert gapped.coverage[0] == pytest.approx(0.5, abs=0.01)
    assert all(np.isnan(values[1:]).all() and np.isfinite(values[0]) for values in gapped.values.values())


def test_no_more_than_a_window_is_read_at_once():
    sizes, steps = [], np.full(40_000, 30.0)

    def read(rows, columns):
        sizes.append((rows.stop - rows.start) * (columns.stop - columns.start))
        return np.zeros((rows.stop - rows.start, columns.stop - columns.start))

    dem = Dem((40_000, 40_000), steps, steps, read, lambda a, b: (a * 1e6, b * 1e6))
    assert terrain_effects(dem, 0.02, 0.02, 0, [TC], TerrainSettings(radius=40_000)).values[TC] == 0
    assert max(sizes) <= 2e6 and sum(sizes) < 1e7


@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, 99))
def test_blocks_are_the_same_in_one_step_or_two(rows, columns, seed):
    random = np.random.default_rng(seed)
    heights = random.uniform(0, 100, (rows, columns))
    heights[random.random(heights.shape) < 0.1] = np.nan
    once, twice = Blocks.of(heights).merged(4).values, Blocks.of(heights).merged(2).merged(2).values
    np.testing.assert_allclose(once[:3], twice[:3], atol=0.01)
    np.testing.assert_allclose(once[3:, once[0] == 1], twice[3:, once[0] == 1], atol=1e-3)


@pytest.mark.parametrize("axis", [0, 1])
def test_the_reference_surface_is_cut_sharply_in_each_direction(axis):
    nodes = grid(np.zeros((300, 300)), 58, 10, 0.02)
    length, places = cell_sizes(nodes)[1 - axis][150] * 300, np.indices((300, 300))[axis] + 0.5
    for degree, share in ((230, 1), (380, 0)):
        wave = 100 * np.cos(round(degree * length / 6371e3 / math.pi) * math.pi * places / 300)
        surface = ReferenceSurface.of(Dem.of(nodes.with_values(wave)), Blocks.of(wave), 300)
        assert np.std(surface.on(np.arange(300) + 0.5, np.arange(300) + 0.5) - share * wave) < 2


def test_the_fft_on_a_grid_agrees_with_the_zones():
    heights = grid(2500 + 500 * rough_field((120, 150), 2, slope=2.2), -61, 179.7, 0.005)
    on_grid, (rows, columns) = GridTerrain(heights), np.random.default_rng(0).integers(3, 117, (2, 150))
    found = terrain_effects(
        heights, heights.latitudes[rows], heights.longitudes[columns], settings=TerrainSettings(degree=1500)
    )
    fields = on_grid.correction(), *on_grid.rtm(1500), on_grid.indirect_effect()
    for effect, values, limit in zip(TerrainEffect, fields, (0.1 * MILLIGAL, 0.15 * MILLIGAL, 5e-4, 5e-4)):
        assert np.sqrt(np.mean((values[rows, columns] - found.values[effect]) ** 2)) < limit, effect


def test_means_over_cells_keep_the_roughness_that_block_heights_lose():
    fine = grid(mountains()[:160, :160], step=0.001)
    coarse = grid(fine.values.reshape(10, 16, 10, 16).mean(axis=(1, 3)), 43.0075, 77.0075, 0.016)
    means = gravity.mean_terrain_effects(fine, coarse, [TC]).values[TC].values
    assert means.mean() == pytest.approx(GridTerrain(fine).correction().mean(), rel=0.03)
    assert means.mean() > 1.5 * GridTerrain(coarse).correction().mean()


@pytest.mark.parametrize(
    ("heights", "place", "settings", "words"),
    [
        (-32768, (43.1, 77.1), {}, "no-data"),
        (100, (77.1, 43.1), {}, "No point lies on the DEM"),
        (math.nan, (43.1, 77.1), {}, "no heights"),
        (100, (43.1, 77.1), {"radius": 166.7}, "under 5 cells"),
        (100, (43.1, 77.1), {"density": 2.67}, "kg/m³"),
    ],
)
def test_bad_input_is_explained(heights, place, settings, words):
    with pytest.raises(InputError, match=words):
        terrain_effects(
            grid(np.full((30, 30), heights)), *np.radians(place), settings=TerrainSettings(**settings)
        )


@pytest.mark.parametrize(("step", "relief"), [(1 / 120, 500), (1 / 1200, 200)])
def test_the_far_zone_by_fft_changes_no_correction(monkeypatch, step, relief):
    dem = grid(2500 + relief * rough_field((150, 180), 3, slope=1.9), 50, 77, step)
    places = np.radians(np.random.default_rng(0).uniform(0, 149 * step, (2, 8000)) + np.array([[50], [77]]))
    used, nearest = [], zones.FarZone.nearest
    monkeypatch.setattr(zones.FarZone, "nearest", lambda *given: used.append(nearest(*given)) or used[-1])
    points, samples = (
        terrain_effects(dem, *places, effects=[TC], are_samples=flag) for flag in (False, True)
    )
    monkeypatch.setattr(zones.FarZone, "nearest", lambda *_: None)
    exact = terrain_effects(dem, *places[:, :180], effects=[TC])
    assert all(used) and np.abs(points.coverage[:180] - exact.coverage).max() < 0.005
    errors = [(found.values[TC][:180] - exact.values[TC]) / MILLIGAL for found in (points, samples)]
    # Samples count only in the mean of a cell.
    assert np.abs(errors[0]).max() < 0.04 and np.abs(errors[1].reshape(-1, 9).mean(axis=1)).max() < 0.1


@pytest.mark.parametrize(("columns_apart", "flat_tops"), [(1, False), (3, False), (0.5, False), (1, True)])
def test_samples_on_a_grid_share_their_geometry_and_keep_their_values(monkeypatch, columns_apart, flat_tops):
    heights = 2500 + 500 * rough_field((24, 400), 3, slope=1.9)
    heights[10:13, 50:60] = np.nan
    dem, settings = grid(heights, 50, 77, 1 / 120), TerrainSettings(radius=20e3, flat_tops=flat_tops)
    latitude = dem.south + np.array([0, 7.5, 11, 16.3])[:, None] * dem.latitude_step
    longitude = dem.west + columns_apart * np.arange(130) * dem.longitude_step
    kinds, parts = set(), zones._parts
    monkeypatch.setattr(zones, "_parts", lambda *given: (kinds.add(one[1]) or one for one in parts(*given)))
    shared = terrain_effects(dem, latitude, longitude, settings=settings, are_samples=True)
    assert True in kinds
    monkeypatch.setattr(zones, "_FEWEST_ALIKE", 10**9)
    single = terrain_effects(dem, latitude, longitude, settings=settings, are_samples=True)
    for effect, tolerance in zip(TerrainEffect, (1e-3 * MILLIGAL, 1e-3 * MILLIGAL, 1e-6, 1e-6)):
        np.testing.assert_allclose(shared.values[effect], single.values[effect], rtol=0, atol=tolerance)
    np.testing.assert_allclose(shared.coverage, single.coverage, atol=1e-6)
