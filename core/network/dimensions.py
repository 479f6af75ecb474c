"""A network in plan alone, or in height alone: each sight is reduced to the one thing that counts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..errors import InputError
from ..i18n import tr
from ..progress import silent
from ..reference.ellipsoid import MEAN_EARTH_RADIUS
from .approximation.coordinates import starting_coordinates
from .equations.station_geometry import Places
from .model import HORIZONTAL_ANGLES, TIES, TRIPLES, USUAL_REFRACTION, Frame, Kind, Network
from .model_options import Dimension, Unknown
from .result import Adjustment


def is_trigonometric_levelling(network: Network, free: bool = False) -> bool:
    """Zenith angles and distances, with nothing that could give the points a place in plan."""
    observations, points = network.observations, network.points
    kinds = (*HORIZONTAL_ANGLES, *TRIPLES, *TIES, Kind.EAST, Kind.NORTH)
    used = observations.used
    if not (used & observations.of_kind(Kind.ZENITH)).any() or (used & observations.of_kind(*kinds)).any():
        return False
    sighted = observations.subset(used & observations.of_kind(Kind.SLOPE, Kind.DISTANCE, Kind.ZENITH))
    ends = np.sort([sighted.station, sighted.target], axis=0)
    held = (points.fixed | points.datum)[np.unique(ends), :2].any(axis=1)
    is_rigid = np.unique(ends, axis=1).shape[1] >= 2 * len(np.unique(ends)) - 3
    return not (held.sum() > 1 or (is_rigid and free))


def in_its_dimension(network: Network, free: bool) -> Network:
    if network.dimension is Dimension.PLAN:
        return _in_plan(network)
    if network.dimension is Dimension.HEIGHTS or is_trigonometric_levelling(network, free):
        return _in_height(replace(network, dimension=Dimension.HEIGHTS))
    return network


def with_planned_sights(network: Network) -> Network:
    """The reductions need the slope of each sight, which a plan has only in its coordinates."""
    if network.dimension is None and not is_trigonometric_levelling(network):
        return network
    observations, heights = network.observations, np.nan_to_num(network.points.coordinates[:, 2])
    rows, value = observations.rows_of(Kind.SLOPE, Kind.ZENITH, Kind.DISTANCE), observations.value.copy()
    level, rise = (
        _from_coordinates(network, rows),
        heights[observations.target] - heights[observations.station],
    )
    kind = observations.kind[rows]
    value[rows] = np.select(
        [kind == Kind.SLOPE, kind == Kind.ZENITH],
        [np.hypot(level, rise[rows]), np.arctan2(level, rise[rows])],
        level,
    )
    value[observations.kind == Kind.DH] = rise[observations.kind == Kind.DH]
    return replace(network, observations=replace(observations, value=value))


def without_heights(result: Adjustment, given: Network) -> Adjustment:
    """In plan alone, the heights that vectors needed are no result."""
    if given.dimension is not Dimension.PLAN:
        return result
    coordinates, covariances = result.coordinates.copy(), result.covariances.copy()
    coordinates[:, 2] = given.points.coordinates[:, 2]
    covariances[:, 2] = covariances[:, :, 2] = np.nan
    return replace(result, coordinates=coordinates, covariances=covariances)


def _with_rough_heights(network: Network) -> Network:
    """For the reduction to the ellipsoid, from the observations that are about to be set aside."""
    points, observations = network.points, network.observations
    given = np.isfinite(points.coordinates[:, 2])
    levelled = network.reached_by(observations.used & observations.of_kind(Kind.DH, Kind.ZENITH))
    if network.frame is Frame.LOCAL or not given.any() or given[levelled].all():
        return network
    coordinates, rough = points.coordinates.copy(), starting_coordinates(network, silent).coordinates
    coordinates[levelled & ~given, 2] = rough[levelled & ~given, 2]
    return replace(network, points=replace(points, coordinates=coordinates))


def _in_plan(network: Network) -> Network:
    observations, points = network.observations, network.points
    rows = observations.rows_of(Kind.SLOPE)
    zeniths = _partners(network, rows, Kind.ZENITH)
    slope, is_paired = observations.value[rows], zeniths >= 0
    straight = _straight(network, zeniths, slope * np.sin(observations.value[zeniths]))
    lifts = (observations.target_height - observations.instrument_height)[rows]
    heights = points.coordinates[:, 2]
    rise = heights[observations.target[rows]] - heights[observations.station[rows]]
    levelled = _partners(network, rows, Kind.DH)
    forward = np.where(observations.station[levelled] == observations.station[rows], 1, -1)
    rise = np.where(levelled >= 0, forward * observations.value[levelled], rise) + lifts
    with np.errstate(invalid="ignore"):
        straight = np.where(is_paired, straight, np.arccos(rise / slope))
    text = tr(
        "These slope distances cannot be reduced to the horizontal: {observations}. Give each its zenith "
        "angle, or both its points a height."
    )
    keep = _require(network, rows, straight, text)
    along, across = _sigmas(network, rows, zeniths, slope)
    tool, is_stated = network.instrument, np.isfinite(observations.sigma[rows])
    variance = (along * np.sin(straight)) ** 2 + (across * slope * np.cos(straight) * is_paired) ** 2
    variance += np.where(is_stated, 0, tool.centring**2 + tool.of_target**2)
    keep &= ~observations.of_kind(Kind.ZENITH, Kind.DH, Kind.HEIGHT)
    level = slope * np.sin(straight)
    if network.frame is not Frame.LOCAL:
        # On the Earth a horizontal distance is the arc, not its chord.
        level += level**3 / (24 * MEAN_EARTH_RADIUS**2)
    network = _with_rough_heights(network)
    points = network.points
    network = _restated(network, rows, Kind.DISTANCE, level, variance, keep)
    in_space = network.reached_by(observations.used[keep] & network.observations.of_kind(*TRIPLES))
    if not in_space.any():
        return network
    # Vectors have three components, so their points get free heights.
    fixed, datum = points.fixed.copy(), points.datum.copy()
    given = in_space & np.isfinite(points.coordinates[:, 2])
    fixed[:, 2], datum[:, 2] = False, given if given.any() else in_space
    return replace(network, points=replace(points, fixed=fixed, datum=datum))


def _in_height(network: Network) -> Network:
    observations = network.observations
    refraction = np.where(np.isnan(observations.refraction), USUAL_REFRACTION, observations.refraction)
    network = replace(network, observations=replace(observations, refraction=refraction))
    rows = observations.rows_of(Kind.ZENITH)
    slopes, distances = (_partners(network, rows, kind) for kind in (Kind.SLOPE, Kind.DISTANCE))
    lengths, is_slope = np.where(slopes >= 0, slopes, distances), slopes >= 0
    sine = np.sin(observations.value[rows])
    level = np.where(lengths >= 0, observations.value[lengths], _from_coordinates(network, rows))
    straight = _straight(network, rows, np.where(is_slope, level * sine, level))
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.where(is_slope, level, level / np.sin(straight))
    text = tr(
        "These zenith angles give no height difference: {observations}. Give each its distance, or both its "
        "points coordinates."
    )
    keep = _require(network, rows, slope, text)
    along, across = _sigmas(network, lengths, rows, slope)
    with np.errstate(divide="ignore", invalid="ignore"):
        # With a horizontal distance, the height difference is d·cot z.
        steepening = np.where(is_slope, 1, np.sin(straight) ** -2.0)
        variance = steepening * (along * np.cos(straight) * (lengths >= 0)) ** 2
        variance += (steepening * across * slope * np.sin(straight)) ** 2
    variance += np.where(np.isnan(observations.sigma[rows]), 2 * network.instrument.height**2, 0)
    rise = slope * np.cos(straight) + (observations.instrument_height - observations.target_height)[rows]
    sight_length = observations.sight_length.copy()
    sight_length[rows] = slope * np.sin(straight)
    network = replace(network, observations=replace(network.observations, sight_length=sight_length))
    keep &= observations.of_kind(Kind.ZENITH, Kind.DH, Kind.HEIGHT)
    if (observations.unknowns[~keep] & ~Unknown.REFRACTION).any():
        raise InputError(tr("A network of heights alone can only estimate the refraction."))
    return _restated(network, rows, Kind.DH, rise, variance, keep)


def _partners(network: Network, rows: Integers, kind: Kind) -> Integers:
    """For each row the nearest used one of this kind on the same sight, or else on the way back; or −1."""
    observations, found = network.observations, np.full(len(rows), -1)
    others = np.flatnonzero((observations.kind == kind) & observations.used)
    count, size = len(network.points.ids), len(observations)
    keys = np.sort((observations.station[others] * count + observations.target[others]) * size + others)
    lifts = observations.target_height - observations.instrument_height
    ways = ((observations.target, observations.station, -1), (observations.station, observations.target, 1))
    for start, end, sense in ways if len(others) else ():
        sight = start[rows] * count + end[rows]
        after = np.searchsorted(keys, sight * size + rows)
        near = keys[np.clip([after - 1, after], 0, len(keys) - 1)]
        # A slope distance belongs to the line between instrument and target, not between the marks.
        fits = (near // size == sight) & (
            (np.abs(lifts[near % size] - sense * lifts[rows]) < 1e-4) | (kind in (Kind.DISTANCE, Kind.DH))
        )
        gaps = np.where(fits, np.abs(near % size - rows), size)
        best = near[gaps.argmin(axis=0), np.arange(len(rows))] % size
        found = np.where(fits.any(axis=0), best, found)
    return found


def _straight(network: Network, zeniths: Integers, level: Floats) -> Floats:
    """The zenith angle of the chord at the middle of the sight: without curvature and refraction."""
    observations = network.observations
    bending = np.nan_to_num(1 - observations.refraction[zeniths])
    return observations.value[zeniths] - bending * level / (2 * MEAN_EARTH_RADIUS)


def _from_coordinates(network: Network, rows: Integers) -> Floats:
    observations, coordinates = network.observations, network.points.coordinates
    start, end = observations.station[rows], observations.target[rows]
    if network.frame is Frame.LOCAL:
        return (
            np.linalg.norm(coordinates[end, :2] - coordinates[start, :2], axis=1)
            / observations.scale_factor[rows]
        )
    feet, known = Places(network, coordinates).feet, coordinates[np.isfinite(coordinates[:, 2]), 2]
    height = float(np.median(known)) if len(known) else 0.0
    return np.linalg.norm(feet[end] - feet[start], axis=1) * (1 + height / MEAN_EARTH_RADIUS)


def _sigmas(network: Network, lengths: Integers, zeniths: Integers, slope: Floats) -> tuple[Floats, Floats]:
    """Of the distance and of the zenith angle: as stated, or else the instrument's."""
    sigma, tool = np.append(network.observations.sigma, np.nan), network.instrument
    return (
        np.where(
            np.isnan(sigma[lengths]), tool.distance + tool.distance_proportional * slope, sigma[lengths]
        ),
        np.where(np.isnan(sigma[zeniths]), tool.zenith, sigma[zeniths]),
    )


def _require(network: Network, rows: Integers, values: Floats, text: str) -> Booleans:
    """The observations to keep: one that is not used and cannot be reduced is dropped."""
    lacking, keep = rows[~np.isfinite(values)], np.ones(len(network.observations), bool)
    if len(needed := lacking[network.observations.used[lacking]]):
        raise InputError(text.format(observations=network.listed(needed)))
    keep[lacking] = False
    return keep


def _restated(
    network: Network, rows: Integers, kind: Kind, values: Floats, variances: Floats, keep: Booleans
) -> Network:
    old, correlations = network.observations, network.correlations
    kinds, value, sigma = old.kind.copy(), old.value.copy(), old.sigma.copy()
    kinds[rows], value[rows], sigma[rows] = kind, values, np.sqrt(variances)
    if not (keep & old.used).any():
        raise InputError(tr("No observation is left to adjust."))
    observations = replace(old, kind=kinds, value=value, sigma=sigma).subset(keep)
    correlations = None if correlations is None else correlations[keep][:, keep]
    return replace(network, observations=observations, correlations=correlations)
