"""Fits to many common points, and velocities of many stations, beside a busy core."""

from __future__ import annotations

import numpy as np

from ..core import kinematics, transform
from ..core.reference.ellipsoid import GRS80
from .bench import OURS, Answer, Bench
from .worker import timed

_NOISE = 0.01
_VELOCITY = np.array([-0.02, 0.015, 0.005])
_EPOCHS = 2015 + 0.3 * np.arange(20)


def common_points(bench: Bench) -> None:
    """the best of nine plane models for 10,000 simulated common points, without and with a TIN"""
    count = max(round(10_000 * bench.scale), 500)
    for label, distortion, seconds in ((OURS, None, 1.1), (f"{OURS}, with a TIN", "tin", 2.0)):
        with bench.busy_core():
            run = bench.call(label, fitted, count=count, distortion=distortion)
        bench.agree("errors at new points, m", run.answer["errors"], 5 * _NOISE)
        bench.at_most("seconds of processor time", run.processor_seconds, seconds)


def velocities(bench: Bench) -> None:
    """velocities of 2,500 simulated stations with 20 positions each"""
    with bench.busy_core():
        run = bench.call(OURS, estimated, count=max(round(2500 * bench.scale), 10))
    bench.agree("velocities, m/yr", run.answer["errors"], 0.003)
    bench.at_most("seconds of processor time", run.processor_seconds, 2.6)


def fitted(count: int, distortion: str | None) -> Answer:
    random = np.random.default_rng(0)
    source = np.vstack([random.uniform(0, 5e4, (count, 2)), random.uniform(1e4, 4e4, (100, 2))])
    target = 1.0001 * source + [4e5, 6e6] + 1e-9 * source[:, ::-1] ** 2
    with timed():
        fit = transform.fit(source[:count], random.normal(target[:count], _NOISE), distortion=distortion)
    return {"errors": fit.transformation.apply(source[count:]) - target[count:]}


def estimated(count: int) -> Answer:
    random = np.random.default_rng(0)
    places = GRS80.to_geocentric(random.uniform(0.8, 1, count), random.uniform(0.5, 1.5, count))
    series = random.normal(places[:, None] + (_EPOCHS[:, None] - 2015) * _VELOCITY, 0.003).reshape(-1, 3)
    ids = np.array([f"S{row // len(_EPOCHS)}" for row in range(len(series))], object)
    with timed():
        found = kinematics.estimate_velocities(kinematics.Stations(ids, series, np.tile(_EPOCHS, count)))
    return {"errors": found.stations.velocities - found.stations.axes @ _VELOCITY}
