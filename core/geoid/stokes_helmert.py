"""The Stokes-Helmert method. docs/methods/stokes-helmert.md gives the formulas."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..blas_threads import one_blas_thread
from ..errors import InputError
from ..gravity.anomalies import bouguer_plate
from ..gravity.cell_errors import CellErrors
from ..gravity.disturbing import DisturbingPotential
from ..gravity.functionals import topographic_bias
from ..gravity.global_model import GlobalModel
from ..gravity.terrain_grid import GridTerrain
from ..i18n import tr, translatable
from ..progress import Progress, silent, stage
from ..reference.grid import Grid
from ..reference.units import DEGREE
from .agreement import disagreement
from .gradient import residual_gradient
from .kernels import StokesKernel
from .kth import KthSettings, ellipsoidal_part_of_anomaly
from .model import GeoidModel, GeoidSettings, Surface
from .modification import fixed_modification
from .region import Region
from .weighing import Weighing, regional_variances, weighed

# The kernel takes out the waves that are longer than about the cap's diameter.
_DEGREE_TIMES_CAP = 150 * DEGREE


@dataclass(frozen=True)
class StokesHelmertSettings(GeoidSettings):
    """The degree, cap (rad), surface and kernel of `stokes_helmert`."""

    kernel: StokesKernel = StokesKernel.FEATHERSTONE
    kernel_degree: int | None = None
    """L; by default 150 for a cap of 1°, and less for a wider one."""
    classical: bool = False
    """Take Faye anomalies as they are for anomalies on the geoid, and the global model as it is."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kernel_degree is not None and not 2 <= self.kernel_degree <= self.degree:
            raise InputError(
                tr(
                    "The degree of the kernel is {degree}. Give one from 2 to that of the global model, "
                    "{highest}.",
                    degree=self.kernel_degree,
                    highest=self.degree,
                )
            )

    @property
    def used_kernel_degree(self) -> int:
        return self.kernel_degree or max(min(round(_DEGREE_TIMES_CAP / self.cap), self.degree), 2)


@one_blas_thread()
def stokes_helmert(
    anomalies: Grid,
    heights: Grid,
    global_model: GlobalModel,
    settings: StokesHelmertSettings | None = None,
    progress: Progress = silent,
    *,
    terrain_correction: Grid | None = None,
    cell_errors: CellErrors | Weighing | None = None,
) -> GeoidModel:
    """A geoid or quasigeoid by the Stokes-Helmert method (Helmert's second condensation).

    N = N_GGM + R/4πγ·∬ Sᴸ(ψ)·(Δg + c − Δg_GGM) dσ + δN_indirect

    anomalies: Δg, surface free-air, m/s². heights: m, at the same nodes.
    terrain_correction: c, the mean of each cell, m/s²; by default computed from the heights.
    cell_errors: as in `kth`.

    Method: docs/methods/stokes-helmert.md. Source: CSHSOFT.
    """
    settings = settings or StokesHelmertSettings()
    ellipsoid, region = settings.ellipsoid, Region.of(anomalies, heights, settings)
    region, weighing = weighed(region, cell_errors, global_model, settings, terrain_correction)
    anomalies, heights = region.anomalies, region.heights
    potential = DisturbingPotential.of(global_model, settings.degree, ellipsoid, settings.tide_system)
    n, latitude, height = potential.degrees, anomalies.latitudes[:, None], heights.values
    radius, gravity = ellipsoid.to_spherical(latitude)[1], ellipsoid.normal_gravity(latitude)
    t, model_anomaly = potential.on_ellipsoid(np.array([n >= 0, n - 1]), anomalies, stage(progress, 0, 0.1))
    model_anomaly /= radius

    terrain = GridTerrain(heights)
    own_correction = terrain.correction(progress=stage(progress, 0.1, 0.3))
    correction, warnings = region.terrain_correction(terrain_correction, own_correction)
    indirect = terrain.indirect_effect(progress=stage(progress, 0.3, 0.45))
    air = settings.lacking_air(height)
    secondary = 2 * gravity / radius * indirect
    warnings += disagreement(anomalies.values, model_anomaly, anomalies, settings.degree)
    of_degree_zero = settings.zero_degree_anomaly(global_model, latitude)
    reductions = {
        translatable("Residual anomalies"): anomalies.values - model_anomaly - of_degree_zero,
        translatable("Terrain correction"): correction,
        translatable("Secondary indirect effect"): secondary,
        translatable("Atmospheric correction"): air,
        translatable("Ellipsoidal correction"): -ellipsoidal_part_of_anomaly(t, anomalies, ellipsoid),
    }
    terms = {translatable("Global model"): t / gravity, translatable("Primary indirect effect"): indirect}
    bias = topographic_bias(height, radius, gravity)
    to_geoid = (anomalies.values + air) * height / gravity - bias
    if not settings.classical:
        aloft, model_gradient, gradient = _on_ground(potential, region, air, stage(progress, 0.45, 0.8))
        of_terrain = bouguer_plate(height) * terrain.prominence()
        # The terrain correction has already continued the part of the anomalies that follows the heights.
        name = translatable("Downward continuation")
        reductions[name] = model_anomaly - aloft - gradient * height - of_terrain
        # Stokes's integral of the continuation's second term is local.
        terms[name] = -gradient * height**2 / (2 * gravity)
        # The change of the outer potential by the condensation, less the part that the integral has supplied.
        name = translatable("Condensation in the global model")
        terms[name] = -bias - indirect
        reductions[name] = of_terrain - own_correction - secondary
        to_geoid -= (model_gradient + gradient) * height**2 / (2 * gravity)

    kernel = settings.kernel.modified(settings.used_kernel_degree, settings.cap)
    modification = fixed_modification(kernel, potential, KthSettings.data_variance)
    integrals = region.integrals(
        list(reductions.values()), kernel, modification.integral_of_kernel, stage(progress, 0.8, 1)
    )
    components = {name: region.at_result(values) for name, values in terms.items()}
    for name, integral in zip(reductions, integrals * (radius / (2 * gravity))[region.rows]):
        components[name] = components.get(name, 0.0) + integral
    if settings.surface is Surface.QUASIGEOID:
        components[translatable("Geoid to quasigeoid")] = -region.at_result(to_geoid)
    variances = regional_variances(region, modification, weighing)
    return region.model(components, global_model, settings, warnings, variances=variances)


def _on_ground(
    potential: DisturbingPotential, region: Region, air: Floats, progress: Progress
) -> tuple[Floats, Floats, Floats]:
    """The global model's anomalies, their vertical gradient, and that of the residual anomalies."""
    n, heights = potential.degrees, region.heights
    r = potential.ellipsoid.to_spherical(heights.latitudes)[1][:, None] + heights.values
    weights = (n - 1) * np.array([np.ones_like(n), -(n + 2)])
    aloft, slope = potential.on_terrain(weights, heights, stage(progress, 0, 0.6)) / r
    gradient = residual_gradient(region.anomalies.values + air - aloft, region, stage(progress, 0.6, 1))
    return aloft, slope / r, gradient
