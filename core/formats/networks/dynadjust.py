"""A DynAdjust survey as the tables of a network on the ellipsoid."""

from __future__ import annotations

import datetime
import functools
import itertools
import math
import re
from collections import defaultdict

import numpy as np

from ...errors import InputError, listing
from ...i18n import tr
from ...reference import proj
from ...reference.ellipsoid import GRS80, MEAN_EARTH_RADIUS
from ...reference.proj import Crs
from ...reference.topocentric import local_axes
from ...reference.units import ARC_SECOND, MILLIMETRE
from ...tables.dates import decimal_year
from ..text_records import at_line, damaged, require_on_earth
from .dynadjust_frames import FRAMES, geocentric, into_frame
from .dynadjust_records import ANGLE_TYPES, COORDINATE_TYPES, Measurement, Sight, Station, Survey
from .network_tables import NetworkBuilder, Row, unsuitable

# By letter: our type, and how many stations it names.
_TYPES = {
    "A": ("angle", 3),
    "B": ("geodetic_azimuth", 2),
    "K": ("azimuth", 2),
    "D": ("direction", 2),
    "C": ("geodesic", 2),
    "E": ("geodesic", 2),
    "M": ("geodesic", 2),
    "S": ("slope", 2),
    "V": ("zenith", 2),
    "Z": ("zenith", 2),
    "L": ("dh", 2),
    "H": ("height", 1),
    "R": ("height", 1),
    "I": ("north", 1),
    "P": ("north", 1),
    "J": ("east", 1),
    "Q": ("east", 1),
}
_ZONE = re.compile(r"([NS]?) *(\d{1,2})")


def convert(survey: Survey, geoid: dict[str, list[float]], builder: NetworkBuilder) -> Crs:
    if not (survey.stations and survey.measurements):
        raise InputError(
            tr("stations and measurements are both needed. Keep their two files together, under one name.")
        )
    _add_stations(_each_once(survey.stations, builder), geoid, builder)
    to_transform: dict[str, list[tuple[Row, float]]] = defaultdict(list)
    foreign = {one.frame for one in survey.measurements if one.members} - {""}
    foreign = {frame for frame in foreign if frame.upper() != survey.frame.upper()}
    for number, (found, plain) in enumerate(zip(survey.measurements, _plain_baselines(survey)), 1):
        if plain:
            rows = [builder.add_weighted_vector(found.members[0][0], *plain)]
        else:
            with at_line(int(str(found.line))):
                rows = (
                    _add_cluster(found, builder)
                    if found.members
                    else [_add_sight(found, sight, number, builder) for sight in found.sights]
                )
        for row in rows if found.ignored else ():
            row["use"] = "no"
        if found.members and found.frame in foreign:
            with at_line(int(str(found.line))):
                to_transform[found.frame].extend((row, _year(found.epoch)) for row in rows)
    for frame, dated in to_transform.items():
        into_frame(dated, frame, survey.frame, builder)
    if not any(point["fix"] for point in builder.points.values()):
        for point in builder.points.values():
            point["datum"] = "enh"
    if survey.frame.upper() in FRAMES:
        return proj.describe(f"EPSG:{FRAMES[survey.frame.upper()][0]}")
    builder.notes.warn(
        tr("The frame “{frame}” is not known. Only its ellipsoid, GRS 80, is kept.", frame=survey.frame)
    )
    return proj.describe("+proj=longlat +ellps=GRS80")


@functools.lru_cache(maxsize=4096)
def _year(date: str) -> float:
    return decimal_year(datetime.datetime.strptime(date, "%d.%m.%Y"))


def _each_once(stations: list[Station], builder: NetworkBuilder) -> list[Station]:
    known: dict[str, Station] = {}
    repeated = []
    for station in stations:
        first = known.setdefault(station.name, station)
        if first is station:
            continue
        if first != station._replace(line=first.line, description=first.description):
            text = tr("lines {first} and {second} define the station {name} differently. Remove one.")
            raise InputError(text.format(first=first.line, second=station.line, name=station.name))
        repeated.append(station.name)
    if repeated:
        builder.notes.remark(tr("The stations {ids} are listed twice, and read once.", ids=listing(repeated)))
    return list(known.values())


def _add_stations(stations: list[Station], geoid: dict[str, list[float]], builder: NetworkBuilder) -> None:
    by_zone = defaultdict(list)
    for station in stations:
        if not (station.name and re.fullmatch("[CF]{3}", station.constraints)):
            raise damaged(int(str(station.line)))
        height, xi, eta = geoid.get(station.name) or (None, None, None)
        held = {
            axis
            for axis, flag in zip("enh" if station.form == "UTM" else "neh", station.constraints)
            if flag == "C"
        }
        if station.form == "XYZ" and len(held) % 3:
            raise InputError(tr("line {line}: X, Y and Z can only be held together.", line=station.line))
        point = builder.points[station.name] = {
            "geoid_height": height,
            "xi": xi,
            "eta": eta,
            "sigma_scaling": "a priori",
        }
        point.update(
            fix="".join(axis for axis in "enh" if axis in held) or None,
            description=station.description or None,
        )
        zone = _ZONE.fullmatch(station.zone.upper())
        if station.form == "UTM" and zone:
            by_zone[f"+zone={int(zone[2])}{'' if zone[1] == 'N' else ' +south'}"].append(station)
            continue
        with at_line(int(str(station.line))):
            latitude, longitude, up = _geodetic(station.form, station.coordinates, point)
        point.update(
            latitude=math.degrees(latitude), longitude=math.degrees(longitude), height=up - (height or 0.0)
        )
    for parameters, members in by_zone.items():
        places = np.array([station.coordinates for station in members])
        grid, globe = (
            proj.describe(f"+proj={kind} +ellps=GRS80") for kind in (f"utm {parameters}", "longlat")
        )
        for station, (east, north) in zip(
            members, np.degrees(proj.convert(places[:, :2], grid, globe).coordinates)
        ):
            builder.points[station.name].update(latitude=north, longitude=east, height=station.coordinates[2])
    require_on_earth(list(builder.points), geocentric(builder.points.values()))


def _geodetic(form: str, values: list[float], point: Row) -> tuple[float, float, float]:
    """Radians, and the ellipsoidal height."""
    if form == "XYZ":
        latitude, longitude, height = map(float, GRS80.to_geodetic(values))
        return latitude, longitude, height
    lift = {"LLH": point.get("geoid_height") or 0.0, "LLh": 0.0}[form]
    return math.radians(values[0]), math.radians(values[1]), values[2] + lift


def _add_sight(found: Measurement, sight: Sight, number: int, builder: NetworkBuilder) -> Row:
    letter, value = found.letter, sight.value
    kind, count = _TYPES[letter]
    if len(sight.ends) != count or not all(sight.ends):
        raise ValueError(sight.ends)
    row = builder.add(kind, sight.ends[0], sight.ends[-1] if count > 1 else None)
    row["sd"] = sight.sigma if letter in ANGLE_TYPES else sight.sigma / MILLIMETRE
    points = [builder.points.get(name, {}) for name in sight.ends]
    geoid_height = sum(point.get("geoid_height") or 0.0 for point in points) / len(points)
    if letter == "A":
        row["back"] = sight.ends[1]
    elif letter == "D":
        row["set"] = number
    elif letter in "SVZ":
        row.update(instrument_height=sight.instrument_height, target_height=sight.target_height)
        # DynAdjust takes zenith angles as already freed of refraction.
        row["refraction"] = None if letter == "S" else 0.0
        value = 90 - value if letter == "Z" else value
    elif letter == "R":
        value -= geoid_height
    elif letter == "M":
        value /= 1 + geoid_height / MEAN_EARTH_RADIUS
    elif letter == "C":
        value += value**3 / (24 * MEAN_EARTH_RADIUS**2)
    elif letter in COORDINATE_TYPES:
        latitude = math.radians(points[0].get("latitude", 0.0))
        shrink = math.cos(latitude) if kind == "east" else 1.0
        radius = (GRS80.prime_vertical_radius if kind == "east" else GRS80.meridian_radius)(latitude)
        row["sd"] = float(sight.sigma * ARC_SECOND * radius * shrink / MILLIMETRE)
        value -= (points[0].get({"I": "xi", "J": "eta"}.get(letter, "")) or 0.0) / 3600 / shrink
    row.update(value=float(value), use="no" if sight.ignored else None)
    return row


def _plain_baselines(survey: Survey) -> list[tuple[list[float], list[float]] | None]:
    """For each sound single baseline that needs no axes, its components and the upper half of its covariance.

    Most networks are made of these.
    """
    every = survey.measurements
    result: list[tuple[list[float], list[float]] | None] = [None] * len(every)
    places = [
        at
        for at, one in enumerate(every)
        if one.letter == "G" and one.form == "XYZ" and len(one.members) == 1
    ]
    scales = np.array([every[at].scales for at in places]).reshape(-1, 4)
    blocks = np.array([every[at].covariance for at in places]).reshape(-1, 9)
    upper = blocks[:, [0, 1, 2, 4, 5, 8]] * (scales[:, :1] * scales[:, 1:2])
    is_plain = (scales[:, 2:] == scales[:, 1:2]).all(axis=1) & (np.hstack([scales, blocks[:, ::4]]) > 0).all(
        axis=1
    )
    for at, covariance in itertools.compress(zip(places, upper.tolist()), is_plain.tolist()):
        result[at] = every[at].members[0][1], covariance
    return result


def _add_cluster(found: Measurement, builder: NetworkBuilder) -> list[Row]:
    rows, turns = [], []
    if min(found.scales) <= 0:
        raise ValueError(found.scales)
    # Turning the matrix could leave a zero as rounding.
    if not (found.covariance.diagonal() > 0).all():
        raise unsuitable(found.line)
    stretch = np.sqrt(np.array(found.scales)[[2, 1, 3]] * found.scales[0])
    for ends, values in found.members:
        point, turn = builder.points.get(ends[0], {}), np.eye(3)
        axes = local_axes(*np.radians([point.get("latitude", 0.0), point.get("longitude", 0.0)]))
        if found.form != "XYZ":
            latitude, longitude, height = _geodetic(found.form, values, point)
            east, north, up = axes = local_axes(latitude, longitude)
            parallel = (GRS80.prime_vertical_radius(latitude) + height) * math.cos(latitude)
            turn = np.column_stack([north * (GRS80.meridian_radius(latitude) + height), east * parallel, up])
            values = GRS80.to_geocentric(latitude, longitude, height).tolist()
        turns.append(axes.T @ (stretch[:, None] * axes) @ turn)
        kind = "position" if found.letter == "Y" else "vector"
        rows.append(builder.add(kind, *ends))
        rows[-1].update(zip(("dx", "dy", "dz"), values))
    blocks = found.covariance.reshape(len(rows), 3, -1, 3).swapaxes(1, 2)
    blocks = np.array(turns)[:, None] @ blocks @ np.swapaxes(turns, 1, 2)
    builder.correlate(rows, blocks.swapaxes(1, 2).reshape(found.covariance.shape), found.line)
    return rows
