"""A simulated GNSS network from DynaML files to layers, beside DynAdjust."""

from __future__ import annotations

import math
import re
import shutil
import time
from pathlib import Path
from typing import Any

import numpy as np

from ..core import formats, network
from ..core.reference import GRS80
from ..core.reference.angles import AngleUnit
from ..core.reference.topocentric import local_axes
from ..tools import headless
from .bench import OURS, Absent, Answer, Bench
from .worker import timed

_STATIONS, _MEASUREMENTS = "networkstn.xml", "networkmsr.xml"
_SIGMAS = np.array([0.003, 0.003, 0.008])
_running: list[Any] = []


def gnss(bench: Bench) -> None:
    """10,000 GNSS stations and 29,601 vectors: DynaML in, points and residuals out"""
    side = max(round(math.sqrt(10_000 * bench.scale)), 3)
    bench.say(f"{side**2:,} stations, {_write_dynaml(bench.folder, side):,} vectors")
    parts = bench.call(f"{OURS}, core", in_core).answer
    bench.say(f"reading the XML {parts['reading']:.2f} s, adjusting {parts['adjusting']:.2f} s")
    bench.at_most("reading over adjusting", parts["reading"] / parts["adjusting"], 2)
    ours = bench.call(f"{OURS}, a PyQGIS script", in_qgis)
    bench.call(f"{OURS}, again onto its files", in_qgis, keeps_files=True)
    layers = ours.answer["adjustnetwork"] - parts["adjusting"]
    bench.at_most("layers in and out over adjusting", layers / parts["adjusting"], 1)
    bench.agree("sigma of unit weight less 1", ours.answer["sigma0"] - 1, 3 / side)
    if not bench.enlarged:
        seconds, squares = _dynadjust(bench)
        bench.agree("χ², relative", ours.answer["sigma0"] ** 2 * ours.answer["dof"] / squares - 1, 1e-3)
        bench.say(f"share of DynAdjust's time in a QGIS that is running: {ours.seconds / seconds:.3g}")
        bench.at_most("share of DynAdjust's time", ours.process_seconds / seconds, 0.5)


def in_core() -> Answer:
    with timed():
        start = time.perf_counter()
        tables = formats.read_network(_STATIONS)
        reading = time.perf_counter() - start
        given = network.read(*tables)
        start = time.perf_counter()
        network.adjust(given)
    return {"reading": reading, "adjusting": time.perf_counter() - start}


def in_qgis(keeps_files: bool = False) -> Answer:
    _running.append(headless.start_qgis(Path("profile.d").absolute()))
    import processing

    files = {name: Path(f"{name.lower()}.gpkg").absolute() for name in ("OUTPUT", "RESIDUALS")}
    for path in () if keeps_files else files.values():
        path.unlink(missing_ok=True)
    tables = dict.fromkeys(("POINTS", "OBSERVATIONS"), "TEMPORARY_OUTPUT")
    with timed():
        read = processing.run("geodetic:importnetwork", {"INPUT": str(Path(_STATIONS).absolute()), **tables})
        start = time.perf_counter()
        parameters = {name: read[name] for name in tables} | {name: str(path) for name, path in files.items()}
        result = processing.run("geodetic:adjustnetwork", parameters)
    return {"adjustnetwork": time.perf_counter() - start, "sigma0": result["SIGMA0"], "dof": result["DOF"]}


def _dynadjust(bench: Bench) -> tuple[float, float]:
    """Its time and χ²."""
    folder = bench.options.programs["dynadjust"]
    found = [folder and shutil.which(name, path=folder) for name in ("dnaimport", "dnasegment", "dnaadjust")]
    if not all(found):
        raise Absent("DynAdjust; give the folder of its programs with --dynadjust PATH")
    if (schema := Path(str(folder), "DynaML.xsd")).exists():
        shutil.copy(schema, bench.folder)
    steps = (
        ("-n", "network", _STATIONS, _MEASUREMENTS, "-r", "GDA2020"),
        ("network",),
        ("network", "--phased-adjustment", "--output-adj-msr"),
    )
    runs = [
        bench.command(
            f"DynAdjust, {Path(str(program)).name}", [str(Path(str(program)).absolute()), *arguments]
        )
        for program, arguments in zip(found, steps)
    ]
    report = (bench.folder / "network.phased.adj").read_text(encoding="latin-1")
    return sum(run.seconds for run in runs), float(re.findall(r"Chi squared\s+([\d.]+)", report)[-1])


def _write_dynaml(folder: Path, side: int) -> int:
    """Stations 5 km apart, joined in triangles. The first is held."""
    random, index = np.random.default_rng(0), np.arange(side**2)
    row, column = np.divmod(index, side)
    jitter = random.uniform(-0.2, 0.2, (2, side**2))
    latitude, longitude = np.radians([-25, 130])[:, None] + np.radians(0.05) * (
        np.array([-row, column]) + jitter
    )
    height = random.uniform(100, 600, side**2).round(4)
    xyz, axes = GRS80.to_geocentric(latitude, longitude, height), local_axes(latitude, longitude)
    stations = (
        f"<DnaStation><Name>S{k}</Name><Constraints>{'FFF' if k else 'CCC'}</Constraints><Type>LLh</Type>"
        f"<StationCoord><Name>S{k}</Name><XAxis>{AngleUnit.PACKED.number(latitude[k]):.10f}</XAxis>"
        f"<YAxis>{AngleUnit.PACKED.number(longitude[k]):.10f}</YAxis><Height>{height[k]}</Height>"
        "</StationCoord><Description>simulated</Description></DnaStation>"
        for k in index.tolist()
    )
    _write(folder / _STATIONS, "Station File", stations)
    steps = ((1, 1), (side, 0), (side + 1, 1))
    pairs = [
        (k, k + step)
        for k in index.tolist()
        for step, across in steps
        if k + step < side**2 and k % side + across < side
    ]
    start, end = np.array(pairs).T
    roots = np.swapaxes(axes[start], 1, 2) * _SIGMAS
    vectors = xyz[end] - xyz[start] + (roots @ random.normal(size=(len(pairs), 3, 1)))[..., 0]
    blocks = (roots @ np.swapaxes(roots, 1, 2))[(slice(None), *np.triu_indices(3))]
    tags = ("X", "Y", "Z", "SigmaXX", "SigmaXY", "SigmaXZ", "SigmaYY", "SigmaYZ", "SigmaZZ")
    measurements = (
        "<DnaMeasurement><Type>G</Type><Ignore/><ReferenceFrame>GDA2020</ReferenceFrame>"
        f"<Epoch>01.01.2020</Epoch><First>S{first}</First><Second>S{second}</Second><Vscale>1</Vscale>"
        "<Pscale>1</Pscale><Lscale>1</Lscale><Hscale>1</Hscale><GPSBaseline>"
        + "".join(f"<{tag}>{value:.10e}</{tag}>" for tag, value in zip(tags, values))
        + "</GPSBaseline></DnaMeasurement>"
        for (first, second), values in zip(pairs, np.hstack([vectors, blocks]).tolist())
    )
    _write(folder / _MEASUREMENTS, "Measurement File", measurements)
    return len(pairs)


def _write(path: Path, kind: str, records: Any) -> None:
    head = (
        f'<?xml version="1.0"?>\n<DnaXmlFormat type="{kind}" referenceframe="GDA2020" epoch="01.01.2020" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="DynaML.xsd">'
    )
    body = "".join(records).replace("><", ">\n<")
    path.write_text(f"{head}\n{body}\n</DnaXmlFormat>\n", encoding="ascii")
