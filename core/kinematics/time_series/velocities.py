"""Velocities from repeated positions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Texts
from ...blas_threads import one_blas_thread
from ...errors import InputError, listing
from ...estimation import statistics
from ...i18n import tr
from ...ids import join_ids
from ...notes import Notes
from ...progress import Progress, silent
from ...reference import topocentric
from ..stations import Stations
from .tracks import Series, Track, fitted_tracks
from .trajectory import trajectory_for

_FASTEST_PLATE = 0.3


@dataclass(frozen=True, eq=False)
class Velocities:
    """Estimated velocities, m/yr, with each station's trajectory. `residuals` is (positions, 3), m."""

    stations: Stations
    """One row for each station, at the middle of its positions since its last step."""
    tracks: tuple[Track, ...]
    residuals: Floats
    """Fitted minus given, for each of the given positions."""
    status: Texts
    warnings: tuple[str, ...]


@one_blas_thread()
def estimate_velocities(
    positions: Stations,
    steps: Sequence[tuple[str, float]] = (),
    *,
    seasonal: bool | None = None,
    robust: bool = False,
    weighted: bool = True,
    flicker: bool = True,
    progress: Progress = silent,
) -> Velocities:
    """Station velocities from repeated positions, by least squares on each of east, north and up.

    x(t) = x₀ + v·(t − t₀) + Σ steps + annual and semi-annual waves

    steps: ids and epochs (decimal years) of breaks; an empty id stands for every station.
    seasonal: by default fitted where the data allow.
    robust: leave outliers out of the fit.
    flicker: let the sigmas allow for flicker noise besides white noise.

    Method: docs/methods/time.md.
    """
    notes, groups = Notes(), positions.by_id()
    if np.isnan(positions.epochs).any():
        undated = dict.fromkeys(positions.ids[np.isnan(positions.epochs)])
        raise InputError(
            tr("Positions of {ids} have no epoch. Fill in the column “epoch”.", ids=listing(undated))
        )
    if unknown := join_ids([station for station, _ in steps], list(groups), notes).missing:
        notes.warn(tr("These stations have steps but no positions: {ids}.", ids=listing(unknown)))
    breaks: dict[str, list[float]] = {}
    for station, epoch in steps:
        breaks.setdefault(station, []).append(epoch)
    rows = [np.array(own) for own in groups.values()]
    trajectories = [
        trajectory_for(positions.epochs[own], breaks.get(station, []) + breaks.get("", []), seasonal)
        for station, own in zip(groups, rows)
    ]
    tracks = fitted_tracks(Series(positions, rows, trajectories, weighted, notes), robust, flicker, progress)
    stations = _stations(positions, tracks)
    if not np.isfinite(stations.velocities).any():
        raise InputError(
            tr("No station has enough positions at different epochs. Check the ids and the epochs.")
        )
    residuals, outliers = np.full((len(positions), 3), np.nan), np.zeros(len(positions), bool)
    for track in tracks:
        residuals[track.rows], outliers[track.rows] = track.residuals, track.outliers
    status = np.where(outliers, statistics.REJECTED if robust else statistics.SUSPECT, statistics.USED)
    _warn(stations, tracks, robust, notes)
    return Velocities(stations, tuple(tracks), residuals, status.astype(object), tuple(notes.warnings))


def _stations(positions: Stations, tracks: Sequence[Track]) -> Stations:
    """A station without a velocity stays where it was first seen."""
    first = positions.rows(np.array([track.rows[0] for track in tracks]))
    offsets, rates = np.array([track.parameters[:2] for track in tracks]).transpose(1, 0, 2)
    of_offsets, of_rates = np.sqrt([track.variances for track in tracks]).transpose(1, 0, 2)
    fitted, moved = np.isfinite(rates), topocentric.to_geocentric(first.axes, np.nan_to_num(offsets))
    return Stations(
        ids=first.ids,
        positions=np.where(fitted | first.on_earth, np.nan_to_num(first.positions) + moved, first.positions),
        epochs=np.where(fitted.any(axis=1), [track.trajectory.epoch for track in tracks], first.epochs),
        covariances=np.where(
            fitted.any(axis=1)[:, None, None], topocentric.covariances_of(of_offsets), first.covariances
        ),
        velocities=rates,
        velocity_covariances=topocentric.covariances_of(of_rates),
        validity=np.array([[max(track.trajectory.steps, default=np.nan), np.nan] for track in tracks]),
        has_height=first.has_height | fitted[:, 2],
        on_earth=first.on_earth,
    )


def _warn(stations: Stations, tracks: Sequence[Track], robust: bool, notes: Notes) -> None:
    fitted = np.isfinite(stations.velocities)
    doubts = [
        (~fitted.any(axis=1), tr("These stations have too few epochs for a velocity: {ids}.")),
        (
            fitted.any(axis=1) & [track.span < 1 for track in tracks],
            tr("These stations span less than a year, so the seasons may bias their velocities: {ids}."),
        ),
        (
            (fitted & np.isnan(topocentric.sigmas_of(stations.velocity_covariances))).any(axis=1),
            tr("With neither sigmas nor spare epochs, these velocities have no sigma: {ids}."),
        ),
        (
            (np.abs(stations.velocities) > _FASTEST_PLATE).any(axis=1),
            tr("These stations move faster than any plate. Check that each id means one mark: {ids}."),
        ),
        (
            np.array([track.outliers.any() and not robust for track in tracks]),
            tr("These stations have suspect positions, which the robust option would leave out: {ids}."),
        ),
    ]
    notes.warn(*(text.format(ids=listing(stations.ids[rows])) for rows, text in doubts if rows.any()))
    jumps = zip(stations.ids, (track.unlisted_jump for track in tracks))
    if names := [f"{station} ({epoch:.3f})" for station, epoch in jumps if epoch]:
        text = tr("These series seem to jump, which biases their velocities. List the steps: {ids}.")
        notes.warn(text.format(ids=listing(names)))
