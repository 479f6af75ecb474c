"""QGIS without a screen and without the user's profile: in this process, or as `qgis_process`."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Callable, NoReturn

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "geodetic_control"


def environment(profile: Path) -> dict[str, str]:
    runtime = profile / "runtime"
    runtime.mkdir(mode=0o700, parents=True, exist_ok=True)
    return {
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(profile),
        "XDG_RUNTIME_DIR": str(runtime),
    }


def search_path() -> str:
    """QGIS takes the first python3 on the path for its own, and another one has no bindings."""
    return os.pathsep.join([str(Path(sys.base_prefix, "bin")), os.defpath])


def program(*names: str) -> str:
    """The first that exists, of the QGIS whose bindings this Python has."""
    places = (str(Path(sys.base_prefix, "bin")), None)
    found = (shutil.which(name, path=place) for place in places for name in names)
    return next(filter(None, found), names[-1])


def start_qgis(profile: Path) -> Any:
    """A running QGIS with Processing and the plugin. Keep the result for as long as QGIS is used."""
    os.environ.update(environment(profile))
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    from processing.core.Processing import Processing

    from .. import classFactory
    from ..core import i18n
    from ..plugin.translator import catalogue_for

    Processing.initialize()
    application.plugin = classFactory(None)
    application.plugin.initProcessing()
    # English, whatever the machine's locale.
    if catalogue_for(QgsApplication.locale()):
        i18n.use_catalogue({})
        application.processingRegistry().providerById("geodetic").refreshAlgorithms()
    return application


def run_with_qgis(main: Callable[[], None]) -> NoReturn:
    """For a script. It ends the process at once, because QGIS may crash while Python takes it apart."""
    with tempfile.TemporaryDirectory() as profile:
        application = start_qgis(Path(profile))
        main()
        application.processEvents()
    sys.stdout.flush()
    os._exit(0)


class CommandLine:
    """`qgis_process` on a fresh profile. The plugin is this checkout, unless `plugins` holds another copy."""

    def __init__(self, profile: Path, plugins: Path | None = None) -> None:
        # Debian 12's wrapper script is broken.
        self._program = program("qgis_process.bin", "qgis_process")
        self._profile = profile
        self._environment = {**os.environ, **environment(profile), "PATH": search_path()}
        self._environment.pop("PYTHONPATH", None)
        if plugins is None:
            plugins = profile / "plugins"
            plugins.mkdir()
            (plugins / PACKAGE).symlink_to(ROOT)
        self._environment["QGIS_PLUGINPATH"] = str(plugins)
        self.call("plugins", "enable", PACKAGE)

    def run(self, algorithm: str | Path, parameters: Mapping[str, object]) -> str:
        return self.call(
            "run", str(algorithm), "--", *(f"{name}={value}" for name, value in parameters.items())
        )

    def call(self, *arguments: str) -> str:
        done = subprocess.run(
            [self._program, *arguments],
            env=self._environment,
            cwd=self._profile,
            capture_output=True,
            encoding="utf-8",
        )
        if done.returncode:
            raise RuntimeError(f"qgis_process failed:\n{done.stdout}\n{done.stderr}")
        return done.stdout
