"""What is read of each layout, however it was saved, against motion known in closed form."""

import gzip
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import recorded
import sumolib

import rampmerge
from scenarios.keys import Recording
from scenarios.reading.formats import table
from scenarios.recordings.opening import open_recording

SECONDS = np.arange(41)
HEADER = "time,vehicle,position,speed"


def opened(file, content=None, **keys):
    if content is not None:
        file.write_bytes(content.encode() if isinstance(content, str) else content)
    return open_recording(Recording(file=str(file), **keys))


def short(line):
    """Two cars for 40 s, each record written by `line`."""
    states = [(t, car, *recorded.motion(car, t)) for car in (0, 1) for t in SECONDS]
    return [line(t, car, round(x, 2), round(v, 2)) for t, car, x, v in states]


def assert_is_the_pair(lane, *, origin_is_kept=True):
    x, v = np.hstack([recorded.motion(car, SECONDS) for car in (0, 1)])
    assert lane.stays.shape[1] == 2 and lane.records[0] == pytest.approx(np.tile(SECONDS, 2))
    assert lane.records[2] == pytest.approx(v, abs=0.01)
    errors = lane.records[1] - x
    assert np.abs(errors).max() < 0.01 if origin_is_kept else np.ptp(errors) < 0.3


def _plain():
    return [HEADER, *short(lambda t, car, x, v: f"{t},car{car},{x},{v}")]


def _ngsim():
    def line(t, car, x, v, lane=6):
        feet = f"{x / 0.3048:.2f},16.4,{v / 0.3048:.2f}"
        return f"{car + 1},410,{1113433200000 + 1000 * t},{feet},{lane},i-80"

    busier = [short(lambda t, car, x, v, n=n: line(t, car + n, x + n, v, 2)) for n in (20, 40)]
    names = "Vehicle_ID,Total_Frames,Global_Time,Local_Y,v_length,v_Vel,Lane_ID,Location"
    return [names, *short(line), *busier[0], *busier[1]]


def _openacc(notes=("ACC,0",), driver="Human"):
    cells = short(lambda t, car, x, v: f"{v},{x},0")
    rows = (f"{t},{cells[t]},{cells[len(SECONDS) + t]},{driver}" for t in SECONDS)
    return ["Date,1,1,2020", *notes, "Time,Speed1,E1,N1,Speed2,E2,N2,Driver2", *rows]


def _fcd():
    def line(t, car, x, v):
        return f"{t},v{car},{v},{x - 700 * (x > 700):.2f},{'b' if x > 700 else 'a'}_0"

    return ["timestep_time,vehicle_id,vehicle_speed,vehicle_pos,vehicle_lane", *short(line)]


def _highd():
    rows = short(lambda t, car, x, v: f"{25 * t + 1},{car + 1},{x - 4:.2f},4,{v},5")
    return ["frame,id,x,width,xVelocity,laneId", *rows]


def _exid():
    rows = short(lambda t, car, x, v: f"{car},{25 * t},4,{v},1500,{x - 2:.2f},2000")
    return ["trackId,frame,length,lonVelocity,laneletId,lonLaneletPos,laneletLength", *rows]


def _with_notes(text):
    """A first and a last column that nobody needs."""
    notes = "-0.16", "", "7", "NA", '"a, b"', '"two\nlines"', "max", "#DIV/0!", "é"
    rows = enumerate(text.splitlines())
    return "".join(f"{n},{row},{notes[n % len(notes)]}\n" for n, row in rows)


SAVED = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "white space": lambda text: text.replace(",", "   "),
    "gzip with a BOM": lambda text: gzip.compress(text.encode("utf-8-sig")),
    "capitals and old line ends": lambda text: text.upper().replace("\n", "\r"),
    "titles and totals": lambda text: f"My export\n\n{text}\n# a remark\nTotal,1,2,3\n",
    "whole numbers with a point": lambda text: re.sub(r"(?<=,)(\d+)(?=[,\n])", r"\1.0", text),
    "other columns": lambda text: _with_notes(text).encode("cp1252"),
}


@pytest.fixture
def small_blocks(monkeypatch):
    """So that a short file is read as a large one is."""
    monkeypatch.setattr(table, "BLOCK", 700)
    monkeypatch.setattr(table, "BLOCK_ROWS", 30)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("lines", [_plain, _ngsim, _openacc, _fcd, _highd, _exid])
def test_every_saved_form_of_a_layout_gives_the_same_drivers(tmp_path, lines):
    text = "\n".join(lines()) + "\n"
    clean = opened(tmp_path / "clean", text)
    assert_is_the_pair(clean, origin_is_kept=lines not in (_openacc, _fcd))
    for name, save in SAVED.items():
        assert opened(tmp_path / name, save(text)).digest == clean.digest, name
    pd.read_csv(tmp_path / "clean", skiprows=2 * (lines is _openacc)).to_parquet(tmp_path / "p")
    assert opened(tmp_path / "p").records == pytest.approx(clean.records)


@pytest.mark.usefixtures("small_blocks")
def test_blanks_are_left_out_and_a_bad_cell_is_named_by_its_line(tmp_path):
    lines = _plain()
    for n, blank in enumerate(("", "NA", "nan", " n/a ", "NULL", "inf")):
        lines.insert(10 * n + 5, f"{n}.5,car0,{blank},15")
    lane = opened(tmp_path / "blanks", "\n".join(lines))
    assert_is_the_pair(lane)
    assert "6 blank rows are left out" in lane.notes
    for row, says in {
        "9.5,car0,about 600,15": "line 71, position: 'about 600' is not a number",
        '9.5,car0,"600,5",15': "line 71, position: '600,5' is not a number with a decimal point",
        "9,5,car0,600,15": "line 71 has more cells than the header",
    }.items():
        with pytest.raises(rampmerge.InputError, match=says):
            opened(tmp_path / str(len(row)), "\n".join([*lines[:70], row, *lines[70:]]))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("early", [0, 1, 82])
def test_the_busiest_lane_is_whole_wherever_it_begins(tmp_path, early):
    quiet = [f"{t},other,{'bad' if t == 9 else t},1,left" for t in range(60)]
    busy = [f"{line},right" for line in _plain()[1:]]
    lines = [f"{HEADER},lane", *busy[:early], *quiet, *busy[early:]]
    assert_is_the_pair(opened(tmp_path / "lanes", "\n".join(lines)))


def test_a_named_column_wins_over_a_map_coordinate_and_a_lane_is_not_overlooked(tmp_path):
    rows = "\n".join(short(lambda t, car, x, v: f"{t},{car},{-x},{x},{v},1,3.5"))
    assert_is_the_pair(opened(tmp_path / "a", f"t,id,x,position,v,lane,lane_width\n{rows}"))
    with pytest.raises(rampmerge.InputError, match="did you mean lane"):
        opened(tmp_path / "b", f"t,id,x,position,v,lane_no,width\n{rows}")


@pytest.mark.parametrize(
    ("content", "keys", "says"),
    [
        (gzip.compress("\n".join(_plain()).encode())[:-20], {}, "cut short"),
        (b"PAR1 and no more", {}, "cut short"),
        (f"{HEADER}\n0,a,,1\n", {}, "position is blank in every row"),
        ("time;id;x;v\n0;a;1,200;15\n", {}, "line 2, x: '1,200' may be decimals or thousands"),
        ("time id x v\n0 a 1 15\n1 a 15\n", {}, "line 3 has 3 of 4 cells"),
        ("frame,id,x,width,xVelocity\n1,1,0,4,20\n", {}, "column laneId is missing"),
        ("frame,id,x,width,xVelocity,laneId\n1,1,0,4,20,\n", {}, "column of lanes is blank"),
        ("id,frameRate,locationId\n1,25,2\n", {}, "name its tracks.csv"),
        (f"recordingId,{_exid()[0]}\n1,{_exid()[1]}\n2,{_exid()[1]}", {}, "one recordingId"),
        ("\n".join([_fcd()[0], *_fcd()[:0:-1]]), {}, "sort them by time"),
        ("\n".join(_openacc()), {"lane": "1"}, "remove recording.lane"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_table_that_cannot_be_read_is_refused_with_its_cause(tmp_path, content, keys, says):
    with pytest.raises(rampmerge.InputError, match=says):
        opened(tmp_path / "bad", content, **keys)


def test_sumos_tables_give_the_drivers_of_its_xml(tmp_path):
    """A walker sets out first, so that SUMO names the columns after people."""
    grid = "-g --grid.x-number 3 --grid.y-number 1 --grid.length 200 -o net.xml"
    subprocess.run([sumolib.checkBinary("netgenerate"), *grid.split()], cwd=tmp_path, check=True)
    (tmp_path / "routes.xml").write_text(
        '<routes><person id="p" depart="1"><walk edges="A0B0"/></person>'
        '<flow id="1" begin="3" number="11" period="3" from="A0B0" to="B0C0"/></routes>'
    )
    forms = "f.xml", "f.csv", "f.parquet", "g.csv.gz -H", "h.csv --output.column-header plain"
    for form in forms:
        words = f"-n net.xml -r routes.xml -e 70 --no-step-log --fcd-output {form}".split()
        subprocess.run([sumolib.checkBinary("sumo"), *words], cwd=tmp_path, check=True)
    written = sorted(
        (
            int(car.get("id")[2:]),
            float(step.get("time")) - 3,
            *map(float, map(car.get, ("x", "speed"))),
        )
        for step in ElementTree.parse(tmp_path / "f.xml").getroot()
        for car in step.iter("vehicle")
    )
    _, times, x, speeds = np.array(written).T
    for form in forms:
        lane = opened(tmp_path / form.split()[0], lane="A0B0_0")
        assert (lane.layout, lane.stays.shape[1]) == ("FCD", 11), form
        assert lane.records[[0, 2]] == pytest.approx(np.array([times, speeds]), abs=0.006)
        assert lane.records[1] == pytest.approx(x, abs=0.5)


def _three_edges(file, middles):
    """Each vehicle has a name, a start, and its lanes on three edges of 300 m."""
    steps = []
    for t in range(60):
        cars = (
            f'<vehicle id="{name}" lane="{lanes[x // 300]}" pos="{x % 300}" speed="15"/>'
            for name, start, *lanes in middles
            if (x := start + 15 * t) < 900
        )
        steps.append(f'<timestep time="{t}">{"".join(cars)}</timestep>')
    file.write_text(f"<fcd-export>{''.join(steps)}</fcd-export>")
    return file


RIGHT = [(f"right{n}", 260 - 80 * n, "a_0", "b_0", "c_0") for n in range(4)]


def test_a_weaving_car_does_not_bring_the_next_lane_along(tmp_path):
    left = [(f"left{n}", 220 - 80 * n, "a_1", "b_1", "c_1") for n in range(3)]
    file = _three_edges(tmp_path / "fcd.xml", [*RIGHT, *left, ("weaver", 5, "a_0", "b_1", "c_0")])
    lane = opened(file, lane="a_0")
    assert [*zip(lane.begins, lane.ends, strict=True)][4:] == [(0, 19), (40, 59)]
    keys = {"file": str(file), "lane": "a_0", "start": 22, "merge_position": 650}
    scenario = {"recording": keys, "policy": {"name": "last", "forecast": False}}
    trace = rampmerge.run(scenario).trace_without_av
    fronts = [start + 15 * 22 - 650 + 400 for _, start, *_ in RIGHT]
    assert trace.positions[0] == pytest.approx(fronts, abs=0.01)


def test_a_bypass_is_no_part_of_the_lane_that_it_leaves_and_joins(tmp_path):
    file = _three_edges(tmp_path / "fcd.xml", [*RIGHT, ("away", 5, "a_0", "bypass_0", "c_0")])
    assert opened(file, lane="a_0").ends.tolist()[4:] == [19, 59]


def test_a_short_lane_that_most_vehicles_skip_stays_in_the_chain(tmp_path):
    def line(t, car, x):
        lane, start = ("a_0", 0) if x < 100 else (":j_0_0", 100) if x < 104 else ("b_0", 104)
        return f"{t},{car},15,{x - start},{lane}"

    rows = [line(t, car, x + 15 * t) for t in range(12) for car, x in enumerate((50, 26, 3))]
    lane = opened(tmp_path / "fcd.csv", "\n".join([_fcd()[0], *rows]), lane="a_0")
    assert lane.records[1].tolist() == [x + 15 * t for x in (50, 26, 3) for t in range(12)]


@pytest.mark.parametrize(
    ("write", "lane", "origin", "says"),
    [
        (recorded.highd, "5", 0, "to the right"),
        (recorded.highd, "2", -3000, "to the left"),
        (recorded.exid, "10", 0, "in the lane 10, 11, 12,"),
    ],
)
def test_drone_recordings_give_front_bumpers_and_lengths(tmp_path, write, lane, origin, says):
    found = opened(write(tmp_path, rate=2), lane=lane)
    times = np.arange(241) / 2
    x, v = np.hstack([recorded.motion(car, times) for car in range(recorded.CARS)])
    expected = np.array([np.tile(times, recorded.CARS), x + origin, v])
    assert found.records[:, : len(x)] == pytest.approx(expected, abs=0.02)
    assert found.stays[2].tolist() == list(recorded.LENGTHS) and says in found.notes[0]


def test_the_frame_rate_is_the_meta_files_or_is_said_to_be_assumed(tmp_path):
    lane = opened(tmp_path / "03_tracks.csv", "\n".join(_highd()))
    assert "25 frames a second are assumed" in lane.notes[1] and "the busiest" in lane.notes[0]
    (tmp_path / "03_recordingMeta.csv").write_text("id,frameRate\n3,24\n")
    lane = opened(tmp_path / "03_tracks.csv")
    assert lane.ends[0] == pytest.approx(1000 / 24) and "assumed" not in "".join(lane.notes)


@pytest.mark.parametrize(
    ("notes", "driver", "says"),
    [
        (["ACC,1"], "", "cruise control drove (its header says ACC 1)"),
        (["ACC,0"], "ACC", "cruise control drove (in car 2)"),
        ([], "", "does not say whether people or cruise control drove"),
        (["ACC,0"], "Human", None),
    ],
)
def test_cruise_control_does_not_pass_as_people(tmp_path, notes, driver, says):
    said = " ".join(opened(tmp_path / "cars.csv", "\n".join(_openacc(notes, driver))).notes)
    assert says in said if says else "cruise control" not in said


def test_the_warning_of_cruise_control_is_kept_in_the_result(tmp_path):
    (file := tmp_path / "cars.csv").write_text("\n".join(_openacc(["ACC,1"], "ACC")))
    scenario = {"recording": {"file": str(file), "start": 5}, "policy": {"forecast": False}}
    result = rampmerge.run(scenario, policy="last")
    assert "not all human drivers" in " ".join(result.to_dict()["warnings"])


@pytest.mark.parametrize(("factor", "is_doubted"), [(2.6, False), (1 / 0.3048, True)])
def test_fast_traffic_is_not_blamed_on_its_units_but_feet_are(tmp_path, factor, is_doubted):
    rows = short(lambda t, car, x, v: f"{t},{car},{x * factor},{v * factor}")
    assert (
        "unit" in "".join(opened(tmp_path / "a", "\n".join([HEADER, *rows])).notes)
    ) == is_doubted
