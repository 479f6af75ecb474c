"""Adjustment, beside GNU Gama and a bare sparse factorisation."""

from __future__ import annotations

import csv
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..core import network, tables
from ..core.deferred import sparse, sparse_linalg
from ..core.formats.networks.detection import read_network
from ..examples.simulated_network import SimulatedNetwork, simulate
from ..tools.headless import CommandLine
from . import surveys
from .bench import GIGABYTE, OURS, Answer, Bench, Run
from .worker import timed


def plane(bench: Bench) -> None:
    """a plane network of 2,500 points, all sigmas"""
    lattice = written_lattice(bench, 2500)
    ours = bench.call(OURS, adjust_tables)
    _compare_with_truth(bench, lattice, ours.answer["coordinates"], ours.answer["sigmas"])
    if not bench.enlarged:
        surveys.write_gama(lattice, bench.folder / "network.gkf")
        gama = _beside_gama(bench, bench.folder / "network.gkf", ours)
        bench.at_least("times faster", gama.seconds / ours.seconds, 30)
        bench.at_most("share of Gama's memory", ours.memory / gama.memory, 0.1)


def railway(bench: Bench) -> None:
    """the free railway network of 833 points; at another scale, a simulated one"""
    path = (
        bench.data("networks/gama/railway-survey.gkf") if bench.scale == 1 else bench.folder / "railway.gkf"
    )
    if bench.scale != 1:
        surveys.write_gama(surveys.corridor(round(833 * bench.scale)), path)
    ours = bench.call(OURS, adjust_file, path=path)
    bench.agree("sum of redundancy numbers less degrees of freedom", ours.answer["surplus"], 0.01)
    if bench.scale != 1:
        bench.agree("sigma of unit weight less 1", ours.answer["sigma0"] - 1, 0.15 / bench.scale**0.5)
    if not bench.enlarged:
        bench.at_least("times faster", _beside_gama(bench, path, ours).seconds / ours.seconds, 50)


def command_line(bench: Bench) -> None:
    """25,600 points through qgis_process, CSV in, adjusted points out"""
    lattice = written_lattice(bench, 25_600)
    files = {"POINTS": "points.csv", "OBSERVATIONS": "observations.csv", "OUTPUT": "adjusted.csv"}
    qgis = CommandLine(bench.folder / "profile")
    command = [qgis._program, "run", "geodetic:adjustnetwork", "--"]
    command += [f"{name}={bench.folder / file}" for name, file in files.items()]
    ours = bench.command(f"{OURS}, qgis_process", command, qgis._environment)
    with open(bench.folder / files["OUTPUT"], encoding="utf-8-sig") as file:
        names = ("east", "north", "sd_east_mm", "sd_north_mm")
        rows = np.array([[row[name] for name in names] for row in csv.DictReader(file)], float)
    _compare_with_truth(bench, lattice, rows[:, :2], rows[:, 2:] / 1000)
    bench.at_most("times the baseline", ours.seconds / _baseline(bench, lattice).seconds, 20)


def national(bench: Bench) -> None:
    """164,306 points, all ellipses and redundancy numbers"""
    lattice = written_lattice(bench, 164_306)
    ours = bench.call(OURS, adjust_tables)
    _compare_with_truth(bench, lattice, ours.answer["coordinates"], ours.answer["sigmas"])
    bench.agree("sum of redundancy numbers less degrees of freedom", ours.answer["surplus"], 0.01)
    bench.at_most("GB", ours.memory / GIGABYTE, 4)
    if not bench.enlarged:
        bench.at_most("times the baseline", ours.seconds / _baseline(bench, lattice).seconds, 6)


def shared_core(bench: Bench) -> None:
    """adjusting 10,000 points while another program uses one core"""
    written_lattice(bench, 10_000)
    idle = bench.call(f"{OURS}, alone", adjust_tables)
    with bench.busy_core():
        shared = bench.call(f"{OURS}, beside it", adjust_tables)
    bench.at_most("times the idle time", shared.seconds / idle.seconds, 1.3)


def adjust_tables() -> Answer:
    with timed():
        given = network.read(tables.read_table("points.csv"), tables.read_table("observations.csv"))
        return _answer(network.adjust(given))


def adjust_file(path: str) -> Answer:
    with timed():
        return _answer(network.adjust(network.read(*read_network(path))))


def factorise() -> Answer:
    matrix, splu = sparse.load_npz("normals.npz"), sparse_linalg.splu
    with timed():
        # The settings for a positive definite matrix, which are faster than the default.
        factor = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return {"error": factor.solve(matrix @ np.ones(matrix.shape[0])) - 1}


def _answer(result: network.Adjustment) -> Answer:
    return {
        "ids": result.network.points.ids.astype(str),
        "coordinates": result.coordinates[:, :2],
        "sigmas": result.sigmas[:, :2],
        "ellipses": result.ellipses,
        "sigma0": result.sigma0,
        "surplus": result.redundancy.sum() - result.dof,
    }


def written_lattice(bench: Bench, usual: int) -> SimulatedNetwork:
    lattice = simulate(max(round(usual * bench.scale), 9))
    lattice.write_csv(bench.folder)
    bench.say(f"{len(lattice.truth):,} points, {len(lattice.observations):,} observations")
    return lattice


def _compare_with_truth(
    bench: Bench, lattice: SimulatedNetwork, coordinates: np.ndarray, sigmas: np.ndarray
) -> None:
    free = np.asarray(lattice.points.columns["fix"]) == ""
    bench.agree("largest true error, in sigmas", (coordinates - lattice.truth)[free] / sigmas[free], 6)


def _baseline(bench: Bench, lattice: SimulatedNetwork) -> Run:
    sparse.save_npz(bench.folder / "normals.npz", surveys.normal_matrix(lattice), compressed=False)
    run = bench.call("scipy splu, the factor alone", factorise)
    bench.agree("error of the baseline's solution", run.answer["error"], 1e-6)
    return run


def _beside_gama(bench: Bench, path: Path, ours: Run) -> Run:
    options = ("--algorithm", "envelope", "--cov-band", 0, "--xml", "result.xml")
    gama = bench.program("GNU Gama", "gama", path, *options)
    result = ElementTree.parse(bench.folder / "result.xml")
    points = [[cell.text for cell in point] for point in result.iterfind(".//{*}adjusted/{*}point")]
    variances = np.array([cell.text for cell in result.iterfind(".//{*}cov-mat/{*}flt")], float)
    row_of = {point: row for row, point in enumerate(ours.answer["ids"])}
    rows = [row_of[point[0]] for point in points]
    # Gama's x points north.
    coordinates, sigmas = (1000 * ours.answer[name][rows, ::-1] for name in ("coordinates", "sigmas"))
    bench.agree("coordinates, mm", coordinates - 1000 * np.array([p[1:] for p in points], float), 0.1)
    bench.agree("sigmas, relative", sigmas.ravel() / np.sqrt(variances[: sigmas.size]) - 1, 1e-3)
    return gama
