"""Observation equations: what each observation should read, and how that changes with the unknowns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats
from ...deferred import sparse
from ...reference.angles import wrapped
from ..model import ANGULAR, Frame, Kind, Network
from .cartesian import Cartesian
from .ellipsoidal import Ellipsoidal
from .extra_unknowns import apply_extras
from .state import State


@dataclass(frozen=True, eq=False)
class Linearised:
    computed: Floats
    misclosure: Floats
    """Observed minus computed, in metres or radians of the observation's sigma."""
    derivatives: Any
    """Sparse, with a column for each element of a step. Its pattern is the same at any state."""


def linearise(state: State) -> Linearised:
    network, observations = state.network, state.network.observations
    equations = Cartesian(state) if network.frame is Frame.LOCAL else Ellipsoidal(state)
    # An observation that is not used may join points that have no place.
    with np.errstate(invalid="ignore", divide="ignore"):
        equations.add_all()
        equations.terms += apply_extras(state, equations.computed)
    rows, columns, values = (
        np.concatenate(part, dtype=kind)
        for part, kind in zip(zip(*equations.terms), (np.int32, np.int32, float))
    )
    values[~np.isfinite(values)] = 0.0
    misclosure = observations.value - equations.computed
    turning = observations.of_kind(*ANGULAR, *((Kind.EAST,) if network.is_geographic else ()))
    misclosure[turning] = wrapped(misclosure[turning])
    derivatives = sparse.csr_matrix((values, (rows, columns)), shape=(len(observations), state.size))
    return Linearised(equations.computed, misclosure * equations.metres_per_value, derivatives)


def oriented(network: Network, coordinates: Floats) -> State:
    """The state at these coordinates, with each set of directions at its mean orientation."""
    observations = network.observations
    count = int(observations.direction_set.max()) + 1
    state = State(network, coordinates, np.zeros(count))
    rows = np.flatnonzero((observations.kind == Kind.DIRECTION) & observations.used)
    if not len(rows):
        return state
    equations = Cartesian(state) if network.frame is Frame.LOCAL else Ellipsoidal(state)
    east, north, _ = equations.sight(rows, observations.target).T
    # Long sights suffer least from rough coordinates.
    zero = np.nan_to_num((north + 1j * east) * np.exp(-1j * np.nan_to_num(observations.value[rows])))
    sine, cosine = (
        np.bincount(observations.direction_set[rows], part, count) for part in (zero.imag, zero.real)
    )
    return State(network, coordinates, np.arctan2(sine, cosine))
