"""Settings of the whole process, changed while work lasts. QGIS's process is shared, so they are restored."""

from __future__ import annotations

import contextlib
import gc
import threading
from collections.abc import Iterator
from typing import Any, Callable

# Python looks for garbage after every 700 new containers, and now and then walks through all that live.
_CONTAINERS_BETWEEN_COLLECTIONS = 500_000


class SharedSetting:
    """Call it for a context or a decorator. Of several runs at once, the last to end restores the value."""

    def __init__(
        self, read: Callable[[], Any], write: Callable[[Any], None], wanted: Callable[[Any], Any]
    ) -> None:
        """`wanted` gives the value to work with from the one that was found."""
        self._read, self._write, self._wanted = read, write, wanted
        self._lock, self._users, self._found = threading.Lock(), 0, None

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._found = self._read()
                self._write(self._wanted(self._found))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._write(self._found)


rare_collections = SharedSetting(
    gc.get_threshold,
    lambda thresholds: gc.set_threshold(*thresholds),
    # Zero means that somebody has switched the collector off.
    lambda found: (found[0] and max(found[0], _CONTAINERS_BETWEEN_COLLECTIONS), *found[1:]),
)
"""For work that builds many rows: they hold no circles, and looking for some takes a fifth of the time."""
