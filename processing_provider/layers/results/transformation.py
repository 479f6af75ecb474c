"""A fitted transformation's residuals and ranking as layers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.arrays import Floats, Texts
from ....core.reference.units import MILLIMETRE
from ....core.tables.spatial import roles
from ....core.transform import Fit
from ....core.transform.tabular.pairing import CommonPoints, Side
from ..vector.coordinates import spatial_features
from ..vector.features import Features
from ..vector.reading import SourceLayer


def residuals(fit: Fit, pairs: CommonPoints, layer: SourceLayer | None) -> Features:
    """The common points at their place in the target system, with their source coordinates."""
    size, source = fit.residuals.shape[1], pairs.source
    values = (source.coordinates / source.system.units).T[:size]
    given = {f"src_{role.name}": axis for role, axis in zip(roles(source.places.form), values)}
    return _residuals(fit, pairs.ids, pairs.target, given, source, layer)


def local_residuals(fit: Fit, ids: Texts, local: Side, layer: SourceLayer | None) -> Features:
    return _residuals(fit, ids, local, {}, local, layer)


def comparison(fit: Fit) -> Features:
    ranked = fit.candidates
    return Features(
        {
            "model": [one.model for one in ranked],
            "distortion": [one.distortion for one in ranked],
            "parameters": [one.parameter_count for one in ranked],
            "rms": [one.rms for one in ranked],
            "cv_rms": np.array([one.cross_validation_rms for one in ranked], dtype=float),
            "check_rms": np.array([one.check_rms for one in ranked], dtype=float),
            "chosen": chosen(fit),
        }
    )


def chosen(fit: Fit) -> list[bool]:
    return [(one.model, one.distortion) == (fit.model, fit.distortion) for one in fit.candidates]


def lengths(vectors: Floats) -> Floats:
    """Over the components that are given."""
    return np.where(np.isnan(vectors).all(axis=1), np.nan, np.sqrt(np.nansum(vectors**2, axis=1)))


def mean_redundancy(fit: Fit) -> Floats:
    counts = np.isfinite(fit.redundancy).sum(axis=1)
    return np.nansum(fit.redundancy, axis=1) / np.where(counts, counts, np.nan)


def _residuals(
    fit: Fit, ids: Texts, drawn: Side, given: Mapping[str, Any], source: Side, layer: SourceLayer | None
) -> Features:
    size, coordinates, crs = fit.residuals.shape[1], drawn.coordinates, drawn.places.crs
    coordinates[:, size:] = np.nan
    places = replace(drawn.places, coordinates=coordinates, crs=crs, headers=(None, None, None))
    found = {
        **dict(zip(("v_east_mm", "v_north_mm", "v_up_mm"), fit.residuals.T / MILLIMETRE)),
        "v_mm": lengths(fit.residuals) / MILLIMETRE,
        "cv_mm": lengths(fit.prediction_errors) / MILLIMETRE,
        "redundancy": mean_redundancy(fit),
        "weight": fit.weights,
        "status": fit.status,
    }
    features = spatial_features(places, {**given, **found})
    features = replace(features, columns={"id": ids, **features.columns})
    if layer is None:
        return features
    # The source's own coordinate columns are in the output already, and must not pass for the target's.
    table, own = layer.table, source.places.headers[:size]
    others = {header: values for header, values in table.columns.items() if header not in own}
    layer = replace(layer, table=replace(table, columns=others, chosen={}))
    stale = [
        header
        for form in ("geographic", "plane", "geocentric")
        for role in roles(form)[:2]
        if (header := layer.table.header(role))
    ]
    return features.keeping(layer, source.rows, updated=["id", *given], outdated=stale)
