"""Like records of DynaML are read as columns, which must give what the XML parser gives."""

import numpy as np
import pytest

from geodetic_control.core import InputError, Notes
from geodetic_control.core.formats import read_network, xml_tree
from geodetic_control.core.formats.networks import dynaml
from geodetic_control.core.formats.networks.dynadjust_records import Survey
from geodetic_control.core.progress import silent
from support.data import reference

NUMBERS = {"X": 1.5, "Y": -2, "Z": 3, "SigmaXX": 4e-6, "SigmaXY": 1e-6, "SigmaXZ": -1e-7}
NUMBERS |= {"SigmaYY": 5e-6, "SigmaYZ": 2e-7, "SigmaZZ": 6e-6}


def station(k):
    return (
        f"<DnaStation><Name>S{k}</Name><Constraints>FFF</Constraints><Type>LLh</Type><StationCoord>"
        f"<Name>other</Name><XAxis>-25.{k % 60:02}30</XAxis><YAxis>130.1</YAxis><Height>{k}</Height>"
        "</StationCoord><Description>what? 50%</Description></DnaStation>"
    )


def baseline(k):
    values = "".join(f"<{tag}>{value * (k + 1)}</{tag}>" for tag, value in NUMBERS.items())
    return (
        f"<DnaMeasurement><Type>G</Type><Ignore/><First>S{k}</First><Second> S{k + 1} </Second>"
        f"<Epoch></Epoch><Vscale>{k % 3 + 1}</Vscale><Hscale>1</Hscale><GPSBaseline>{values}</GPSBaseline>"
        "</DnaMeasurement>"
    )


def saved(folder, records, gap="", encoding="utf-8"):
    head = f'<?xml version="1.0" encoding="{encoding}"?>\n'
    head += '<DnaXmlFormat referenceframe="GDA2020" epoch="01.01.2020">'
    text = "\n".join([head, *(one.replace("><", f">{gap}<") for one in records), "</DnaXmlFormat>"])
    (folder / "job.xml").write_bytes(text.encode(encoding))
    return folder / "job.xml"


def content(path, has_lines):
    survey = Survey(has_lines=has_lines)
    dynaml.read_into(survey, path, silent)
    measurements = [
        {**vars(one), "line": 0, "covariance": one.covariance.tolist()} for one in survey.measurements
    ]
    return survey.frame, [one._replace(line=0) for one in survey.stations], measurements


ODDITIES = [
    lambda text: f"<!-- {text} -->",
    lambda text: f"<![CDATA[ {text} ]]>",
    lambda text: f"<Withdrawn>{text}</Withdrawn>",
    lambda text: f"{text} <!-- checked -->",
    lambda text: text.replace("<Type>", "<!-- <First>X</First> --><Type>"),
    lambda text: text.replace("<Ignore/>", "<Ignore>*</Ignore>"),
    lambda text: text.replace("<Epoch>", "<Epoch>18.02.2015"),
    lambda text: text.replace("<Hscale>1", "<Hscale>"),
    lambda text: text.replace("<Hscale>1", "<Hscale>5"),
    lambda text: text.replace(">S", ">Пункт &amp; "),
    lambda text: text.replace(">S", ">&#83;"),
    lambda text: text.replace("<Ignore/>", "").replace("<GPSB", "<Ignore>*</Ignore><GPSB"),
]


@pytest.mark.parametrize("seed", range(24))
def test_any_mix_of_records_reads_as_through_the_parser(tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(xml_tree, "_STREAMED_CHUNK", int(random.choice([500, 3000, 100_000])))
    records = [*map(station, range(61)), *map(baseline, range(60))]
    for at in random.choice(len(records), 5 * (seed % 6), replace=False):
        records[at] = ODDITIES[random.integers(len(ODDITIES))](records[at])
    if seed % 4 == 0:
        random.shuffle(records)
    path = saved(tmp_path, records, ["", "\r\n\t", "\n  "][seed % 3], ["utf-8", "windows-1251"][seed % 2])
    fast = content(path, False)
    assert fast == content(path, True) and len(fast[2]) > 40


def test_only_the_unusual_records_reach_the_parser(tmp_path):
    records = list(map(baseline, range(50)))
    records[20] = records[20].replace("<Ignore/>", "<Ignore>*</Ignore>")
    records[30] = f"<!-- {records[30]}"
    records[34] += " -->"
    children = xml_tree.stream_children(saved(tmp_path, records), dynaml._RECORD)
    assert [getattr(child, "count", "element") for _, child in children] == [20, "element", 9, 15]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("<X>9.0", "<X>nan"), ("<X>9.0", "<X>"), ("<X>9.0", "<X>9,0"), ("<Vscale>3", "<Vscale>0"),
     ("<SigmaYY>", "<SigmaYY>-"), ("<SigmaXX>2.4e-05", "<SigmaXX>0"), ("</Z>", "</Y>")],
)  # fmt: skip
def test_a_fault_within_a_run_is_named_by_its_line(tmp_path, right, wrong):
    records = [*map(station, range(11)), *map(baseline, range(10))]
    records[16] = records[16].replace(right, wrong)
    with pytest.raises(InputError, match="line 19"):
        read_network(saved(tmp_path, records))


def test_a_cluster_that_is_shaped_like_a_baseline_and_scales_by_axis(tmp_path):
    records = [*map(station, range(4)), *map(baseline, range(3))]
    plain = read_network(saved(tmp_path, records), notes=Notes()).observations.columns
    assert plain["cxx"] == pytest.approx([4e-6, 16e-6, 36e-6])
    records[5] = records[5].replace("<Type>G", "<Type>X")
    records[6] = records[6].replace("<Hscale>1", "<Pscale>4</Pscale><Lscale>4</Lscale><Hscale>4.0000001")
    found = read_network(saved(tmp_path, records), notes=Notes()).observations.columns
    for name in ("cxx", "cxy", "cxz", "cyy", "cyz", "czz"):
        assert found[name] == pytest.approx(np.multiply(plain[name], [1, 1, 4]), rel=1e-5)


@pytest.mark.parametrize(
    "name", ["gnss-networkstn", "gnss-networkmsr", "urban-networkstn", "urban-networkmsr"]
)
def test_dynadjusts_own_samples(name):
    path = reference(f"networks/dynadjust/{name}.xml")
    assert content(path, False) == content(path, True)
