"""Counts as road agencies and SUMO export them. All the numbers are made up."""

import gzip
import zipfile

import pytest

import rampmerge
from scenarios.reading.bundle import bundled_path

NET = bundled_path("bundled:corridor/corridor.net.xml")
MPH = 0.44704


@pytest.fixture
def read(tmp_path):
    def read(content, name="counts.csv", **traffic):
        file = tmp_path / name
        if content is not None:
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        tables = {"network": {"file": NET, "ramp": "ramp1"}, "traffic": {"counts": file, **traffic}}
        return rampmerge.load_scenario(tables).traffic.counts

    return read


def vehicles(counts):
    return counts.interval, {place.edge: list(place.vehicles) for place in counts.places}


@pytest.mark.parametrize(
    "text",
    [
        "begin,end,edge,count\n0,300,main1,200\n0,300,ramp1,30\n"
        "300,600,main1,210\n300,600,ramp1,35",
        "Timestamp,main1,ramp1\n03/04/2024 07:00:00,200,30\n03/04/2024 07:05:00,210,35",
        "Timestamp,main1,ramp1\n3/4/2024 23:55,200,30\n3/5/2024,210,35",
        "Timestamp,main1,ramp1\n2024-03-04 07:05,210,35\n2024-03-04 07:00,200,30",
        "Date:,2024-03-04\nPeriod,main1,ramp1\n07:00-07:05,200,30\n07:05 - 07:10,210,35\nBy us",
        "from;to;main1 [Kfz/h];ramp1 veh/5min\n0700;0705;2400;30\n0705;0710;2520;35",
        "time,main1 vph,ramp1 (veh/hr)\n07:00-07:04,2400,360\n07:05-07:09,2520,420",
        "time,main1,ramp1\n2024-10-27T02:55+02:00,200,30\n2024-10-27T02:00+01:00,210,35",
        "time,main1,ramp1\n2024-11-03 01:55:00-04:00,200,30\n2024-11-03 01:00:00-05:00,210,35",
        "```\ntime,main1,ramp1\n45365.2916667,200,30\n45365.2951389,210,35\n```",
        "Start date,Start time,End date,End time,main1,ramp1\n4/3/24,23:55,5/3/24,0:00,200,30\n"
        "5/3/24,0:00,5/3/24,0:05,210,35",
        "Weekday,Hour,Time,main1,ramp1\n1,7,7:00,200,30\n1,7,7:05,210,35",
        "time,main1,ramp1\n1709535600000,200,30\n1709535900000,210,35",
        "hour,minute,main1_flow (veh),ramp1 volume,main1 occupancy\n7,0,200,30,8\n7,5,210,35,9",
        "time,main1 lane 1,main1 lane 2,ramp1\n7:00,90,110,30\n7:05,100,110,35",
        "time,edge,lane,count\n7:00,main1,0,90\n7:00,main1,1,110\n7:00,ramp1,0,30\n"
        "7:05,main1,1,110\n7:05,main1,0,100\n7:05,ramp1,0,35",
        "time,edge,lane,count\n7:00,main1,0,90\n7:00,main1,all,200\n7:00,ramp1,0,30\n"
        "7:05,main1,0,100\n7:05,main1,all,210\n7:05,ramp1,0,35",
        "time,edge,lanes,flow (vphpl)\n0,main1,4,600\n0,ramp1,1,360\n"
        "300,main1,4,630\n300,ramp1,1,420",
        '<data><interval begin="0" end="300"><edge id="main1" entered="150" departed="50"/>'
        '<edge id=":j_0" entered="9"/><edge id="ramp1" entered="30"/></interval>'
        '<interval begin="300" end="600"><edge id="main1"><lane id="main1_0" entered="100"/>'
        '<lane id="main1_1" entered="110"/></edge><edge id="ramp1" entered="35"/></interval>'
        '<interval begin="600" end="610"><edge id="main1" entered="7"/></interval></data>',
    ],
)
def test_every_layout_gives_the_same_counts(read, text):
    counts = read(text)
    assert vehicles(counts) == (300, {"main1": [200, 210], "ramp1": [30, 35]})
    assert counts.warnings is None
    assert read(gzip.compress(text.encode()), "counts.gz") == counts


@pytest.mark.parametrize(
    "text",
    ["begin,end,main1\n07:00,08:00,2400", "time,main1\n23:00-00:00,2400", "hour,main1\n7,2400"],
)
def test_a_single_peak_hour(read, text):
    assert vehicles(read(text)) == (3600, {"main1": [2400]})


@pytest.mark.parametrize(
    "text",
    [
        "time;main1 (veh/h)\n07;1500\n08;2400\n09;2300",
        "hour;main1\n23;1500\n0;2400\n1;2300",
        "hour;main1\n7-8;1500\n8-9;2400\n9-10;2300",
        "date;time;edge;flow\n4.3.24;23;main1;1500\n5.3.24;0;main1;2400\n5.3.24;1;main1;2300",
    ],
)
def test_hours_are_not_read_as_seconds(read, text):
    assert vehicles(read(text)) == (3600, {"main1": [1500, 2400, 2300]})


def test_an_edge_may_be_named_like_another_kind_of_column(read):
    counts = read("time,loop,link (veh/min),end\n0,1,2,3\n60,4,5,6")
    assert vehicles(counts) == (60, {"loop": [1, 4], "link": [2, 5], "end": [3, 6]})


def read_on_edges(folder, edges, text):
    """Loading a scenario reads no more of its network than the edges and their lanes."""
    body = "".join(f'<edge id="{edge}"><lane id="{edge}_0"/></edge>' for edge in edges)
    (folder / "road.net.xml").write_text(f"<net>{body}</net>")
    (folder / "counts.csv").write_text(text)
    tables = {
        "network": {"file": folder / "road.net.xml"},
        "traffic": {"counts": folder / "counts.csv"},
    }
    return rampmerge.load_scenario(tables).traffic.counts


@pytest.mark.parametrize(
    "edge", ["start", "end", "a_flow", "b_speed", "b_trucks", "a_kmh", "lane", "total", "max"]
)
@pytest.mark.parametrize(
    "table",
    [
        "time,b,{}\n07:00,30,200\n07:05,35,210",
        "begin,{},b\n0,200,30\n300,210,35",
        "{} (veh/h),b (veh),time\n2400,30,0\n2520,35,300",
    ],
)
def test_a_heading_that_is_an_edges_id_means_that_edge(tmp_path, edge, table):
    counts = read_on_edges(tmp_path, ["a", "b", edge], table.format(edge))
    assert vehicles(counts) == (300, {edge: [200, 210], "b": [30, 35]})
    assert counts.warnings is None


@pytest.mark.parametrize(
    "text",
    [
        "start,end,b\n0,300,30\n300,600,35",
        "start,end,b\n07:00,07:05,30\n07:05,07:10,35",
        "start,end,b\n0700,0704,30\n0705,0709,35",
        "start,end,edge,count\n0,300,b,30\n300,600,b,35",
        "time (s),end (s),b\n0,300,30\n300,600,35",
    ],
)
def test_columns_of_times_stay_so_beside_edges_of_the_same_names(tmp_path, text):
    counts = read_on_edges(tmp_path, ["start", "end", "count", "b"], text)
    assert vehicles(counts) == (300, {"b": [30, 35]})


def test_a_logger_may_be_a_minute_early(read):
    counts = read("time,main1\n7:14,1\n7:28,2\n7:44,3\n7:59,4\n8:14,5")
    assert vehicles(counts) == (900, {"main1": [1, 2, 3, 4, 5]})


def test_a_flow_per_lane_takes_the_networks_lanes(read):
    lanes = next(merge.main_lanes for merge in rampmerge.merges(NET) if merge.main == "main1")
    counts = read("time,main1 (vphpl)\n7:00,1200\n7:05,600")
    assert lanes > 1 and vehicles(counts) == (300, {"main1": [100 * lanes, 50 * lanes]})


def test_it_takes_them_from_a_network_that_comes_with_sumo_too(tmp_path):
    """This ramp has one lane."""
    (file := tmp_path / "counts.csv").write_text("time,24498409 (vphpl)\n7:00,1200\n7:05,600")
    network = {"file": "sumo:tools/game/A10KW.sumocfg", "ramp": "24498409"}
    counts = rampmerge.load_scenario(
        {"network": network, "traffic": {"counts": file}}
    ).traffic.counts
    assert vehicles(counts) == (300, {"24498409": [100, 50]})


def test_dfrouters_flows_with_its_detectors(read, tmp_path):
    (detectors := tmp_path / "det.xml").write_text(
        '<detectors><detectorDefinition id="a" lane="main1_0" pos="5"/>'
        '<inductionLoop id="b" lane="main1_1" pos="5"/><e1Detector id="c" lane="exit_0"/>'
        "</detectors>"
    )
    text = "Detector;Time;qPKW;qLKW;vPKW;vLKW\na;0;10;10;108;72\nb;0;20;0;126;0\n"
    counts = read(f"{text}a;1;5;0;90;0\nb;1;0;0;0;0\n", detectors=detectors)
    assert vehicles(counts) == (60, {"main1": [40, 5]}) and counts.warnings is None
    assert (counts.places[0].trucks, counts.places[0].speeds) == ((10, 0), (30, 25))


@pytest.mark.parametrize(
    ("text", "name", "interval", "trucks", "speed"),
    [
        (
            "5 Minutes,Lane 1 Flow (Veh/5 Minutes),Lane 1 Speed (mph),Lane 2 Flow (Veh/5 Minutes),"
            "Lane 2 Speed (mph),# Lane Points,% Observed\n"
            "03/04/2024 7:00,150,60,50,40,2,100\n03/04/2024 7:05,100,60,110,60,2,100",
            *("export", 300, None, 55 * MPH),
        ),
        (
            "03/04/2024 07:00:00,400123,4,101,N,ML,.4,20,100,200,.08,55,10,90,.1,60,1\n"
            "03/04/2024 07:05:00,400123,4,101,N,ML,.4,20,100,210,.08,60,10,90,.1,60,1",
            *("400123", 300, None, 55 * MPH),
        ),
        (
            "MIDAS ID, Legacy MIDAS ID, Site Name\nAB12,300,MIDAS site at M1/1A\n\n"
            "Local Date, Local Time, Day Type ID, Total Carriageway Flow, Total Flow vehicles less "
            "than 5.2m, Total Flow vehicles above 11.6m, Speed Value, Network Link Id\n"
            "2024-03-04,07:14:00,0,200,150,20,90.00,1234\n"
            "2024-03-04,07:29:00,0,210,160,25,99,1234",
            *("export", 900, (20, 25), 25),
        ),
        (
            "Site Name,Report Date,Time Period Ending,Time Interval,0 - 520 cm,1160+ cm,0 - 10 mph,"
            "Avg mph,Total Volume\nM1/1A,04/03/2024 00:00:00,07:14:00,28,150,20,,55,200\n"
            "M1/1A,04/03/2024 00:00:00,07:29:00,29,160,25,,60,210",
            *("M1/1A", 900, (20, 25), 55 * MPH),
        ),
        (
            "TKNR;Zst;Land;Datum;Wotag;Stunde;KFZ_R1;K_KFZ_R1;KFZ_R2;K_KFZ_R2;Lkw_R1;Bus_R1\n"
            "7834;9140;09;240304; 1;24;  200;-;  158;-;  20;1\n"
            "7834;9140;09;240305; 2;01;  210;-;  140;-;  25;0",
            *("9140 R1", 3600, (20, 25), None),
        ),
        (
            "id_meetlocatie,start_meetperiode,eind_meetperiode,voertuigcategorie,gem_intensiteit,"
            "gem_snelheid\nRWS1,2024-03-04 07:00:00,2024-03-04 07:05:00,anyVehicle,2400,90\n"
            "RWS1,2024-03-04 07:00:00,2024-03-04 07:05:00,under 5.6 m,2000,95\n"
            "RWS1,2024-03-04 07:05:00,2024-03-04 07:10:00,anyVehicle,2520,-1",
            *("RWS1", 300, None, 25),
        ),
    ],
    ids=["PeMS report", "PeMS station file", "MIDAS", "WebTRIS", "BASt", "NDW"],
)
def test_the_headings_of_agencies(read, text, name, interval, trucks, speed):
    counts = read(text, "export.csv", detectors={name: "main1"})
    assert vehicles(counts) == (interval, {"main1": [200, 210]})
    assert counts.places[0].trucks == trucks
    assert (counts.places[0].speeds or [None])[0] == pytest.approx(speed, abs=0.01)


def write_ods(path, sheets):
    def cell(value):
        if isinstance(value, str) and value.startswith("PT"):
            return f'<table:table-cell office:value-type="time" office:time-value="{value}"/>'
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = ""
    for name, rows in sheets.items():
        cells = (f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        body += f'<table:table table:name="{name}">{"".join(cells)}</table:table>'
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f"<office:spreadsheet>{body}</office:spreadsheet>")


def test_a_workbook_with_a_sheet_for_each_place(read, tmp_path):
    sheets = {
        "About": [["Counts of one morning"]],
        "main1": [["Time", "Volume"], ["PT07H00M00S", 200], ["PT07H05M00S", 210]],
        "ramp1": [["Time", "Flow (veh/min)"], ["PT07H00M00S", 6.125], ["PT07H05M00S", 7]],
    }
    write_ods(tmp_path / "book.ods", sheets)
    assert vehicles(read(None, "book.ods")) == (300, {"main1": [200, 210], "ramp1": [31, 35]})
    sheets["main1"][2][1] = -5
    write_ods(tmp_path / "book.ods", sheets)
    with pytest.raises(rampmerge.InputError, match="sheet main1: line 3, Volume: -5 is negative"):
        read(None, "book.ods")
    with pytest.raises(rampmerge.InputError, match=r"cut\.xlsx: is damaged"):
        read((tmp_path / "book.ods").read_bytes()[:100], "cut.xlsx")


def write_xlsx(path, rows):
    """One sheet called Counts. A float is styled as a time of day, which Excel keeps in days."""

    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c s="{1 if isinstance(value, float) else 0}"><v>{value}</v></c>'

    body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def relationship(kind, target):
        link = f'<Relationship Id="rId1" Type="{schema}/{kind}" Target="{target}"/>'
        return f"<Relationships>{link}</Relationships>"

    parts = {
        "_rels/.rels": relationship("officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": relationship("worksheet", "worksheets/sheet1.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{schema}"><sheets>'
        '<sheet name="Counts" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="20"/></cellXfs>'
        "</styleSheet>",
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{body}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(path, "w") as book:
        for name, text in parts.items():
            book.writestr(name, text)


def test_an_excel_workbook_with_a_title_and_times_of_day(read, tmp_path):
    rows = [
        ["One morning"],
        ["Time", "main1", "ramp1"],
        [420 / 1440, 200, 30],
        [425 / 1440, 210, 35],
    ]
    write_xlsx(tmp_path / "book.xlsx", rows)
    assert vehicles(read(None, "book.xlsx")) == (300, {"main1": [200, 210], "ramp1": [30, 35]})
    rows[3][2] = -5
    write_xlsx(tmp_path / "book.xlsx", rows)
    with pytest.raises(rampmerge.InputError, match="sheet Counts: line 4, ramp1: -5 is negative"):
        read(None, "book.xlsx")


def test_a_file_for_each_station_on_the_built_in_road(tmp_path):
    for name, count in ("401", 200), ("402", 30):
        (tmp_path / f"{name}.csv").write_text(f"time,volume\n7:00,{count}\n7:05,{count + 5}")
    (tmp_path / "where.csv").write_text("Station;Edge\n401;main\n402;ramp\n")
    (tmp_path / "road.toml").write_text(
        '[traffic]\ncounts = ["401.csv", "402.csv"]\ndetectors = "where.csv"'
    )
    scenario = rampmerge.load_scenario(tmp_path / "road.toml")
    assert (scenario.traffic.counts.main, scenario.traffic.counts.ramp) == ((200, 205), (30, 35))
    for file in tmp_path.iterdir():
        file.unlink()
    assert rampmerge.load_scenario(scenario.to_dict()) == scenario
    with pytest.raises(rampmerge.InputError, match="the counts have been read already"):
        rampmerge.load_scenario(scenario, {"traffic.detectors": {"401": "ramp"}})


def test_detectors_that_may_miscount_an_edge_are_named(read):
    text = "time,a,b,c\n7:00,1,2,4\n7:05,1,2,4"
    counts = read(text, detectors={"a": "main1", "b": "main1", "d": "main1"})
    assert vehicles(counts) == (300, {"main1": [3, 3]})
    unlisted, silent, added = counts.warnings
    assert "not list c" in unlisted and "lack d" in silent and "a + b at main1" in added
    lane = {"edge": "main1", "lane": 0}
    with pytest.raises(rampmerge.InputError, match="a and b count the same lane"):
        read(text, detectors={"a": lane, "b": lane})
    with pytest.raises(rampmerge.InputError, match="save the file in UTF-8"):
        read(text.replace("b", "Süd").encode("cp1252"), detectors={"a": "exit", "Süd": "main1"})
    with pytest.raises(rampmerge.InputError, match="lists none of a, b, c"):
        read(text, detectors={"z": "main1"})
    with pytest.raises(rampmerge.InputError, match=r"traffic\.detectors: a is not valid"):
        read(text, detectors={"a": ["main1"]})


@pytest.mark.parametrize("row", ["", *(f"7:10,main1,1,{x}\n" for x in ("", "n/a", -1, 255, 9999))])
def test_a_gap_in_one_lane_is_filled_under_a_warning(read, row):
    other = "".join(f"7:{5 * n:02},main1,0,100\n" for n in range(5))
    own = f"7:00,main1,1,10\n7:05,main1,1,20\n{row}7:15,main1,1,40\n7:20,main1,1,40\n"
    counts = read(f"time,edge,lane,count\n{own}{other}")
    assert vehicles(counts) == (300, {"main1": [110, 120, 130, 140, 140]})
    (said,) = counts.warnings
    assert "main1 lane 1, 1 interval after 7:05 (line 3)" in said


def test_missing_rows_and_a_blank_first_cell_are_filled(read):
    counts = read("time,main1,ramp1\n7:00,255,\n7:05,240,8\n7:10,230,9\n7:25,200,6\n")
    expected = {"main1": [255, 240, 230, 220, 210, 200], "ramp1": [8, 8, 9, 8, 7, 6]}
    assert vehicles(counts) == (300, expected)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("time,main1 (veh/h)\n0,1200\n15,1200\n30,1200", "are read as seconds, 15 apart"),
        ("time,edge,count,speed\n0,main1,9,60\n60,main1,9,60", "speeds of speed are not used"),
        ("time,edge,count,mph\n0,main1,9,about 60\n60,main1,9,", "'about 60' in line 2 is no"),
        ("time,main1,ramp1\n0,9,\n60,9,", "column ramp1 is empty"),
    ],
)
def test_what_is_assumed_or_left_out_is_warned_of(read, text, warning):
    counts = read(text)
    assert warning in counts.warnings[0] and counts.places[0].speeds is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,main1 (veh/h)\n7,900\n8,900\n9,900", r"line 1: the times 7, 8, 9 have no unit"),
        ("time,main1\n700,9\n800,9\n900,9", r"line 1: the times 700, 800, 900 have no unit"),
        ("date,main1\n2024-03-04,9\n2024-03-05,9", "line 1: the rows have dates and no times"),
        ("time,main1\n7:00,9\n7:05,9\n7:10,9\n7:50,9", "line 4: main1 has no counts for 7 interv"),
        ("time,main1\n7:14,9\n7:28,9\n7:44,9", "line 4, time: 7:44 comes 960 s after 7:28"),
        ("time,main1\n7:00-7:15,9\n7:15-7:20,9", "line 3, time: .* lasts 300 s"),
        ("time,main1\n7:00-8:00,9\n7:15-8:15,9", "line 3, time: 7:15 comes 900 s after"),
        ("time,edge,count\n7:00,main1,9\n7:00,main1,8", "line 3, time: .* a column lane"),
        ("time,main1\n2024-03-04T07:00Z,9\n2024-03-04T07:05,9", "line 3, time: only one of"),
        ("time,main1\n2024-02-28 07:00,9\n2024-02-31 07:05,9", "line 3, time: 2024-02-31 is no"),
        ("time,main1,exit\n0,9,9\n60,9,\n120,9,\n", "line 1: exit has counts for only 1 of 3"),
        ("time,edge,class,count\n0,main1,7,9\n60,main1,7,9", "line 2: the class '7' is not known"),
        ("time,main1 (pcu/h)\n0,9\n60,9", "line 1, column .*: unknown unit"),
        ("<data>\n<interval>", "line 2 is not XML"),
        ("<net/>", "has no counts; give SUMO's edgeData"),
    ],
)
def test_what_is_ambiguous_is_refused_by_its_cause_and_line(read, text, message):
    with pytest.raises(rampmerge.InputError, match=rf"counts\.csv: {message}"):
        read(text)
