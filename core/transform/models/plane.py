"""A plane transformation. It is stored as a polynomial in centred, scaled coordinates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Booleans, Floats, frozen
from ...errors import InputError
from ...i18n import tr
from ...products import product
from ...reference.pipelines import number_list
from . import hull, polynomials, projective
from .correction_surfaces import Surface

_INVERSE_TOLERANCE = 1e-5
_MAX_INVERSE_DEGREE = 12
_MARGIN = 0.1
_NEWTON_STEPS = 30
_NEWTON_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class PlaneTransformation:
    """target = Σ coefficients·uⁱvʲ, where (u, v) = (source − origin)/unit. East and north, in metres."""

    model: str
    origin: Floats
    unit: float
    coefficients: Floats
    """A row of east and north for each term, in the order 1, u, v, u², uv, v², u³, …"""
    hull: Floats
    """The corners of the control points' convex hull in the source system, anticlockwise."""
    source_crs: str | None = None
    target_crs: str | None = None
    surface: Surface | None = None
    """Corrects the source coordinates before the polynomial takes them."""
    covariance: Floats | None = None
    """Of the coefficients, row by row, and then of the perspective."""
    scatter: Floats | None = None
    """The sigma east and north of what the model and the points' stated sigmas left unexplained."""
    perspective: Floats | None = None
    """Of the projective model: g and h, by which the linear terms are divided as 1 + g·u + h·v."""
    projections: tuple[str | None, str | None] = (None, None)
    """For an end in latitude and longitude: the projected CRS in which the model takes it, as WKT."""

    def __post_init__(self) -> None:
        optional = [
            name for name in ("covariance", "scatter", "perspective") if getattr(self, name) is not None
        ]
        arrays = {name: frozen(getattr(self, name)) for name in ("origin", "coefficients", "hull", *optional)}
        for name, array in arrays.items():
            object.__setattr__(self, name, array)
        size = self.coefficients.size + 2 * (self.perspective is not None)
        shapes_fit = (
            self.origin.shape == self.coefficients.shape[1:] == self.hull.shape[1:] == (2,)
            and self.degree > 0
            and len(self.coefficients) == len(polynomials.exponents(self.degree))
            and (self.covariance is None or self.covariance.shape == (size, size))
            and (self.perspective is None or (self.perspective.shape, self.degree) == ((2,), 1))
            and (self.scatter is None or self.scatter.shape == (2,))
        )
        finite = all((np.abs(array) < 1e30).all() for array in arrays.values())
        if not (shapes_fit and finite and 0 < self.unit < np.inf):
            raise InputError(tr("The coefficients do not describe a plane transformation."))

    @property
    def degree(self) -> int:
        return polynomials.degree_of(len(self.coefficients))

    def apply(self, points: Floats, inverse: bool = False) -> Floats:
        """Rows of east and north in the other system; NaN where a polynomial has no inverse."""
        points = np.asarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 2:
            raise InputError(tr("Give rows of east and north, not an array of {shape}.", shape=points.shape))
        if inverse:
            source = self._invert(points) * self.unit + self.origin
            return self.surface.apply(source, inverse=True) if self.surface else source
        corrected = self.surface.apply(points) if self.surface else points
        reduced = (corrected - self.origin) / self.unit
        if self.perspective is not None:
            return projective.evaluate(self.coefficients, self.perspective, reduced)[0]
        return polynomials.evaluate(self.coefficients, reduced)

    def slopes(self, source_points: Floats) -> Floats:
        """The polynomial's derivatives of the target by the source, a matrix for each point."""
        reduced = (source_points - self.origin) / self.unit
        if self.perspective is not None:
            return projective.evaluate(self.coefficients, self.perspective, reduced)[2] / self.unit
        return polynomials.jacobians(self.coefficients, reduced) / self.unit

    def covariances(self, source_points: Floats) -> Floats | None:
        """What the coefficients' errors add to each transformed point; None if they are unknown."""
        if self.covariance is None:
            return None
        if self.perspective is not None:
            reduced = (source_points - self.origin) / self.unit
            design = projective.evaluate(self.coefficients, self.perspective, reduced)[1]
            return design @ self.covariance @ design.transpose(0, 2, 1)
        terms = polynomials.terms((source_points - self.origin) / self.unit, self.degree)
        half = product(terms, self.covariance.reshape(len(self.coefficients), -1)).reshape(
            len(terms), 2, -1, 2
        )
        return np.einsum("natb,nt->nab", half, terms)

    def covers(self, source_points: Floats) -> Booleans:
        """Whether each point lies among the control points, where the model interpolates."""
        return hull.contains(self.hull, source_points)

    def to_proj(self) -> str:
        """A PROJ string that takes east and north in metres, both ways."""
        if self.surface:
            raise InputError(tr("PROJ needs a correction surface as a file. Use “Export transformation”."))
        if self.perspective is not None:
            raise InputError(tr("PROJ has no projective model. Export it as a tinshift file (.json)."))
        return plane_pipeline(self)

    def _invert(self, targets: Floats) -> Floats:
        """Newton's method from the linear part."""
        linear = self.coefficients[1:3]
        reduced = (targets - self.coefficients[0]) @ np.linalg.pinv(linear)
        if self.perspective is not None:
            return projective.inverse(reduced, self.perspective)
        slopes = [polynomials.derivative(self.coefficients, axis) for axis in (0, 1)]
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                miss_east, miss_north = (targets - polynomials.evaluate(self.coefficients, reduced)).T
                (east_u, north_u), (east_v, north_v) = (polynomials.evaluate(s, reduced).T for s in slopes)
                determinant = east_u * north_v - east_v * north_u
                step = [north_v * miss_east - east_v * miss_north, east_u * miss_north - north_u * miss_east]
                reduced += (step / determinant).T
                settled = np.hypot(miss_east, miss_north) < _NEWTON_TOLERANCE
                if settled.all():
                    break
            # Beyond a fold of the polynomial a root is not the point that was meant.
            reduced[~(settled & (determinant * np.linalg.det(linear) > 0))] = np.nan
        return reduced


def plane_pipeline(transformation: PlaneTransformation) -> str:
    return _affine(transformation) if transformation.degree == 1 else _horner(transformation)


def _affine(transformation: PlaneTransformation) -> str:
    matrix = transformation.coefficients[1:].T / transformation.unit
    offset = transformation.coefficients[0] - matrix @ transformation.origin
    values = zip(("xoff", "yoff", "s11", "s12", "s21", "s22"), [*offset, *matrix.ravel()])
    return "+proj=affine " + " ".join(f"+{name}={number_list([value])}" for name, value in values)


def _horner(transformation: PlaneTransformation) -> str:
    """With explicit inverse coefficients and range: PROJ's iteration is unreliable, its range 500 km."""
    target_origin = transformation.coefficients[0]
    degree, inverse, inverse_unit = _inverse_polynomial(transformation)
    parts = [f"+proj=horner +ellps=GRS80 +deg={degree} +range=100000000"]
    for side, origin, coefficients, unit in (
        ("fwd", transformation.origin, transformation.coefficients, transformation.unit),
        ("inv", target_origin, inverse, inverse_unit),
    ):
        by_powers = {
            powers: row / unit ** sum(powers)
            for powers, row in zip(polynomials.exponents(degree), coefficients)
        }
        # PROJ lists east by rising powers of east first, and north by rising powers of north first.
        pairs = [(inner, outer) for outer in range(degree + 1) for inner in range(degree + 1 - outer)]
        east = [by_powers.get((inner, outer), (0, 0))[0] for inner, outer in pairs]
        north = [by_powers.get((outer, inner), (0, 0))[1] for inner, outer in pairs]
        parts += [
            f"+{side}_{key}={number_list(row)}"
            for key, row in (("origin", origin), ("u", east), ("v", north))
        ]
    return " ".join(parts)


def _inverse_polynomial(transformation: PlaneTransformation) -> tuple[int, Floats, float]:
    """The lowest degree that inverts the transformation over the control points' box, with a margin."""
    low, high = transformation.hull.min(axis=0), transformation.hull.max(axis=0)
    steps = 0.5 + (0.5 + _MARGIN) * np.cos(np.linspace(0, np.pi, 41))
    source = low + (high - low) * np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    target = transformation.apply(source) - transformation.coefficients[0]
    unit = float(np.abs(target).max())
    for degree in range(transformation.degree, _MAX_INVERSE_DEGREE + 1):
        design = polynomials.terms(target / unit, degree)
        coefficients = np.linalg.lstsq(design, source - transformation.origin, rcond=None)[0]
        coefficients[0] += transformation.origin
        if np.abs(design @ coefficients - source).max() < _INVERSE_TOLERANCE:
            return degree, coefficients, unit
    raise InputError(
        tr("The polynomial bends too much for PROJ to invert it. Check the points, or take a lower order.")
    )
