import gc

import pytest

from geodetic_control.core import Cancelled, blas_threads, network
from geodetic_control.core.process_settings import rare_collections
from geodetic_control.examples.simulated_network import simulate


@pytest.fixture
def counts():
    libraries = blas_threads._libraries()
    if not libraries:
        pytest.skip("this BLAS has no setting for its threads")
    before = [library.get() for library in libraries]
    for library in libraries:
        library.set(2)
    yield lambda: {library.get() for library in libraries}
    for library, count in zip(libraries, before):
        library.set(count)


def test_an_adjustment_takes_one_thread_and_restores_the_setting_even_if_cancelled(counts):
    lattice, seen, before = simulate(16), [], counts()

    def cancel(fraction):
        seen.append(counts())
        raise Cancelled

    with pytest.raises(Cancelled):
        network.adjust(network.read(lattice.points, lattice.observations), progress=cancel)
    assert seen == [{1}] and counts() == before


def test_the_last_of_two_overlapping_runs_restores_the_setting(counts):
    first, second, before = blas_threads.one_blas_thread(), blas_threads.one_blas_thread(), counts()
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        assert counts() == {1}
    assert counts() == before


@pytest.mark.parametrize("first", [700, 0])
def test_collections_are_rare_and_a_collector_that_is_off_stays_off(first):
    before = gc.get_threshold()
    gc.set_threshold(first, 9, 8)
    try:
        with rare_collections():
            assert gc.get_threshold()[0] > 100 * first if first else gc.get_threshold()[0] == 0
        assert gc.get_threshold()[:2] == (first, 9)
    finally:
        gc.set_threshold(*before)
