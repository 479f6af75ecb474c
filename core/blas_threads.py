"""One BLAS thread for work on many small matrices.

There threads gain nothing, and while another program uses a core they wait for each other at every call.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from .process_settings import SharedSetting

_USERS_OF_BLAS = ("scipy.linalg._fblas", "numpy.linalg._umath_linalg")
_NAMES = (
    *(f"{prefix}openblas_{{}}_num_threads{ending}" for prefix in ("", "scipy_") for ending in ("", "64_")),
    "MKL_{}_Threads",
)


class _Library(NamedTuple):
    get: Any
    set: Any


@functools.cache
def _libraries() -> tuple[_Library, ...]:
    """Those that can be told. Any other BLAS is left as it is."""
    found: dict[Any, _Library] = {}
    for path in _files():
        with contextlib.suppress(OSError):
            handle = ctypes.CDLL(str(path))
            for name in _NAMES:
                verbs = ("Get_Max", "Set_Num") if name.startswith("MKL") else ("get", "set")
                if all(hasattr(handle, name.format(verb)) for verb in verbs):
                    library = _Library(*(getattr(handle, name.format(verb)) for verb in verbs))
                    found[ctypes.cast(library.set, ctypes.c_void_p).value] = library
    return tuple(found.values())


def _files() -> Iterator[Path]:
    for name in _USERS_OF_BLAS:
        with contextlib.suppress(ImportError):
            module = Path(str(importlib.import_module(name).__file__))
            yield module
            # Windows does not look for a name in the libraries that a module depends on.
            yield from module.parents[2].glob(f"{name.partition('.')[0]}.libs/*openblas*.dll")


def _set_counts(counts: list[int]) -> None:
    for library, count in zip(_libraries(), counts):
        library.set(count)


one_blas_thread = SharedSetting(
    lambda: [library.get() for library in _libraries()], _set_counts, lambda counts: [1] * len(counts)
)
