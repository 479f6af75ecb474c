"""The KTH method: least-squares modification of Stokes's formula with additive corrections.

docs/methods/geoid.md gives the formulas in the same symbols.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..blas_threads import one_blas_thread
from ..errors import InputError
from ..gravity.cell_errors import CellErrors
from ..gravity.disturbing import DisturbingPotential
from ..gravity.functionals import topographic_bias
from ..gravity.global_model import GlobalModel
from ..i18n import tr, translatable
from ..progress import Progress, silent, stage
from ..reference.ellipsoid import LevelEllipsoid
from ..reference.grid import Grid
from .agreement import disagreement
from .gradient import residual_gradient
from .model import GeoidModel, GeoidSettings, Surface
from .modification import USUAL_DATA_VARIANCE, Estimator, Modification, least_squares_modification
from .region import Region, Roughness
from .weighing import Weighing, regional_variances, weighed


@dataclass(frozen=True)
class KthSettings(GeoidSettings):
    """The degree, cap (rad), surface and error model of `kth`."""

    data_variance: float = USUAL_DATA_VARIANCE
    """C₀, the error variance of the terrestrial anomalies, (m/s²)²."""
    estimator: Estimator = Estimator.OPTIMUM

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.data_variance < math.inf:
            raise InputError(tr("The error variance of the anomalies must be positive."))


@one_blas_thread()
def kth(
    anomalies: Grid,
    heights: Grid,
    global_model: GlobalModel,
    settings: KthSettings | None = None,
    progress: Progress = silent,
    *,
    terrain_correction: Grid | None = None,
    cell_errors: CellErrors | Weighing | None = None,
) -> GeoidModel:
    """A geoid or quasigeoid by the KTH method: least-squares modification of Stokes's formula.

    Ñ = R/4πγ·∬ Sᴸ(ψ)·Δg dσ + R/2γ·Σₙ bₙ·Δgₙ, plus the additive corrections for topography, downward
    continuation, the atmosphere and the ellipsoid.

    anomalies: surface free-air, m/s². heights: m, at the same nodes.
    terrain_correction: m/s², at the same nodes. It supplies the roughness that the mean heights lack.
    cell_errors: of the anomalies. They weigh them against the global model, and go into the result's errors.

    Method: docs/methods/geoid.md. Source: LSMSSOFT 2.0.
    """
    settings = settings or KthSettings()
    region = Region.of(anomalies, heights, settings)
    roughness = region.roughness(terrain_correction, stage(progress, 0, 0.1))
    region, weighing = weighed(region, cell_errors, global_model, settings, terrain_correction)
    field = KthField.of(region, roughness, global_model, settings, stage(progress, 0.1, 0.55))
    return field.solve(region, settings, stage(progress, 0.55, 1), weighing)


@dataclass(frozen=True, eq=False)
class KthField:
    """What depends on the degree but not on the cap or the errors, at all nodes of the data."""

    global_model: GlobalModel
    potential: DisturbingPotential
    model_potential: Floats
    model_anomaly: Floats
    """Both on the ellipsoid."""
    gradient: Floats
    air: Floats
    """The atmospheric correction that the anomalies still lack."""
    roughness: Floats | None
    warnings: list[str]

    @classmethod
    def of(
        cls,
        region: Region,
        roughness: Roughness,
        model: GlobalModel,
        settings: KthSettings,
        progress: Progress,
    ) -> KthField:
        anomalies, heights, ellipsoid = region.anomalies, region.heights, settings.ellipsoid
        potential = DisturbingPotential.of(model, settings.degree, ellipsoid, settings.tide_system)
        n, radius = potential.degrees, ellipsoid.to_spherical(anomalies.latitudes[:, None])[1]
        # The global model's anomalies are Δgₙ = (n − 1)/r·Tₙ.
        t, anomaly = potential.on_ellipsoid(np.array([n >= 0, n - 1]), anomalies, stage(progress, 0, 0.2))
        anomaly = anomaly / radius + ellipsoidal_part_of_anomaly(t, anomalies, ellipsoid)
        r = radius + heights.values
        air = settings.lacking_air(heights.values)
        aloft = (
            potential.on_terrain(np.array([n - 1, (1 - n) * (n + 2)]), heights, stage(progress, 0.2, 0.6)) / r
        )
        gradient = aloft[1] / r + residual_gradient(
            anomalies.values + air - aloft[0], region, stage(progress, 0.6, 1)
        )
        warnings = roughness.warnings + disagreement(anomalies.values, aloft[0], anomalies, settings.degree)
        if not potential.error_variances.any():
            warnings.append(tr("{model} states no errors, so it is taken as errorless.", model=model.name))
        return cls(model, potential, t, anomaly, gradient, air, roughness.values, warnings)

    def solve(
        self, region: Region, settings: KthSettings, progress: Progress, weighing: Weighing | None = None
    ) -> GeoidModel:
        modification = least_squares_modification(
            self.potential, settings.cap, settings.data_variance, settings.estimator
        )
        components = self._components(region, settings, modification, progress)
        variances = regional_variances(region, modification, weighing)
        return region.model(
            components, self.global_model, settings, self.warnings, modification.expected_errors, variances
        )

    def _components(
        self, region: Region, settings: KthSettings, modification: Modification, progress: Progress
    ) -> dict[str, Floats]:
        anomalies, heights, here = region.anomalies.values, region.heights.values, region.at_result
        data = anomalies - settings.zero_degree_anomaly(
            self.global_model, region.anomalies.latitudes[:, None]
        )
        fields = [data, self.gradient, self.gradient * heights, self.air, self.model_anomaly]
        of_data, of_gradient, of_gradient_times_height, of_air, of_model, *of_roughness = region.integrals(
            fields if self.roughness is None else [*fields, self.roughness],
            modification.kernel,
            modification.integral_of_kernel,
            stage(progress, 0, 0.6),
        )
        terrain = region.heights.window(region.rows, region.columns)
        height, latitude = terrain.values, terrain.latitudes[:, None]
        radius, gravity = (
            settings.ellipsoid.to_spherical(latitude)[1],
            settings.ellipsoid.normal_gravity(latitude),
        )
        r, c = radius + height, radius / (2 * gravity)
        weights = (self.potential.degrees - 1) * np.array(
            [modification.model_weights, modification.outside_share]
        )
        model_part, outside = (
            self.potential.on_ellipsoid(weights, terrain, stage(progress, 0.6, 0.8)) / radius
        )
        outside_aloft = self.potential.on_terrain(weights[1:], terrain, stage(progress, 0.8, 1))[0] / r

        approximate = c * (of_data + model_part)
        continuation = 3 * approximate * height / r + c * (
            outside_aloft - outside + height * of_gradient - of_gradient_times_height
        )
        topography = np.zeros_like(height)
        if settings.surface is Surface.GEOID:
            continuation += (here(anomalies + self.air) - here(self.gradient) * height / 2) * height / gravity
            topography -= topographic_bias(height, radius, gravity)
        return {
            translatable("Approximate geoid"): approximate,
            translatable("Topographic correction"): topography,
            translatable("Downward continuation"): continuation,
            translatable("Atmospheric correction"): c * of_air,
            # What the spherical formula misses of the global model itself.
            translatable("Ellipsoidal correction"): here(self.model_potential) / gravity
            - c * (of_model + outside),
            **{translatable("Roughness within the cells"): c * integral for integral in of_roughness},
        }


def ellipsoidal_part_of_anomaly(t: Floats, nodes: Grid, ellipsoid: LevelEllipsoid) -> Floats:
    """A real anomaly, −∂T/∂h + T/γ·∂γ/∂h, less its spherical form, −∂T/∂r − 2T/r."""
    latitude = nodes.latitudes[:, None]
    geocentric, radius = ellipsoid.to_spherical(latitude)
    northward = np.gradient(t, geocentric[:, 0], axis=0) / radius
    relative_gradient = ellipsoid.normal_gravity(latitude, 1.0) / ellipsoid.normal_gravity(latitude) - 1
    return (relative_gradient + 2 / radius) * t - np.sin(latitude - geocentric) * northward
