import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from geodetic_control.core.estimation import outliers, point_tests, small_matrices
from geodetic_control.core.estimation.point_fit import fit_points


@pytest.mark.parametrize("size", [1, 2, 3])
def test_eigenvalues_and_vectors_are_lapacks(size):
    roots = np.random.default_rng(size).normal(size=(200, size, size))
    roots[:50, :, 0] = 0
    matrices = np.vstack([small_matrices.crossed(roots, roots), [np.eye(size), np.zeros((size, size))]])
    values, vectors = small_matrices.eigen(matrices)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(matrices), atol=1e-14)
    np.testing.assert_allclose(matrices @ vectors, vectors * values[:, None], atol=1e-14)
    np.testing.assert_allclose(vectors @ vectors.swapaxes(1, 2) - np.eye(size), 0, atol=1e-14)


@given(st.lists(st.floats(0, 9), max_size=12), st.integers(0, 5))
def test_the_median_without_the_smallest(values, skipped):
    rest = sorted(values)[skipped:]
    assert outliers._median_above(np.array(values), skipped) == (np.median(rest) if rest else 0)


def test_the_closed_form_of_f_in_the_plane():
    own, dof = np.geomspace(1e-3, 1e3, 40), np.geomspace(1, 1e5, 40)
    found = point_tests._Squares(own, np.full(40, 2.0), dof, dof).p_values(0)
    np.testing.assert_allclose(found, special.fdtrc(2, dof, own / 2), rtol=1e-8)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_prediction_errors_are_those_of_fits_without_each_point(dimension):
    random = np.random.default_rng(dimension)
    design, values = random.normal(size=(9, dimension, 4)), random.normal(size=(9, dimension))
    design[1:, :, 0] = 0
    errors = fit_points(design, values).prediction_errors
    assert np.isnan(errors[0]).all()
    for point in range(1, 9):
        others = np.arange(9) != point
        unknowns = np.linalg.lstsq(design[others].reshape(-1, 4), values[others].ravel(), rcond=None)[0]
        np.testing.assert_allclose(errors[point], design[point] @ unknowns - values[point], atol=1e-12)
