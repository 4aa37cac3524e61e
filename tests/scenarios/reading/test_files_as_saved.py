"""Scenario and CSV files in the forms in which people type and save them."""

import unicodedata

import pytest

from scenarios.errors import InputError
from scenarios.reading.loading import load_scenario
from scenarios.reading.overrides import parse_assignment

CLEAN = """description = "Café # True"
[policy]
name = "adaptive"  # é
alpha = 0.5
guard = false
[[hdv]]
position = -20.0
[drivers]
preset = "idm"
parameters.minGap = 3
"""
EXPECTED = {
    "description": "Café # True",
    "policy": {"name": "adaptive", "alpha": 0.5, "guard": False},
    "hdv": [{"position": -20}],
    "drivers": {"preset": "idm", "parameters": {"minGap": 3}},
}
CARS = [(250.5, 16.25), (-1200, 15)]


def load(tmp_path, content, name="mine.toml"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    if name.endswith(".csv"):
        return load(tmp_path, f'[hdv]\nfile = "{name}"')
    return load_scenario(tmp_path / name)


@pytest.mark.parametrize("ends", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends(tmp_path, encoding, ends):
    assert load(tmp_path, CLEAN.replace("\n", ends).encode(encoding)) == load_scenario(EXPECTED)
    table = f"position,speed{ends}250.5,16.25{ends}".encode(encoding)
    assert load(tmp_path, table, "cars.csv").hdv[0].speed == 16.25


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[policy]", "[Policy]"),
        ("[[hdv]]", "[[HDV]]"),
        ("alpha", "ALPHA"),
        ('"idm"', '"IDM "'),
        ('"adaptive"', '"Adaptive"'),
        ('"idm"', "“idm”"),
        ("minGap", "mingap"),
        ("false", "False"),
        ("0.5", ".5"),
        ("-20.0", "\u221220."),
        (" = ", "\u00a0=\u00a0"),
        ("= 3\n", "= 3\n\x1a"),
    ],
)
def test_typed_forms_with_one_meaning(tmp_path, old, new):
    assert load(tmp_path, CLEAN.replace(old, new)) == load_scenario(EXPECTED)


def test_a_legacy_code_page_matters_only_outside_comments(tmp_path):
    assert load(tmp_path, CLEAN.replace("Café", "Cafe").encode("cp1252")).policy.name == "adaptive"
    with pytest.raises(InputError, match="line 1 is not UTF-8"):
        load(tmp_path, CLEAN.encode("cp1252"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.5", "0,5", "line 4 .* with a point"),
        ("0.5", '"0,5"', "policy.alpha: .* decimal point"),
        ("-20.0", "20 m", "line 7 .* number alone"),
        ('"idm"', "idm", 'line 9 .* "quotes"'),
        ("alpha =", "alpha:", "line 4 .* key = value"),
        ("alpha", "alhpa", "did you mean alpha"),
        ("guard", "Alpha", "policy.alpha: is given twice"),
        ("guard", "alpha", "line 5 .* twice"),
        ('"adaptive"', r'"C:\Users\me.py:A"', "line 3 .* with /"),
        ('"adaptive"', r'"policies\new.py:A"', "policy.name: .* with /"),
        ("0.5", "[" * 5000, "nests far deeper"),
    ],
)
def test_ambiguous_forms_name_the_line_or_key_and_the_fix(tmp_path, old, new, words):
    with pytest.raises(InputError, match=rf"mine\.toml: .*{words}"):
        load(tmp_path, CLEAN.replace(old, new))


def test_set_takes_any_case_and_leaves_an_edges_name_alone():
    given = dict(map(parse_assignment, ["Drivers.Preset=IDM", "policy.guard=False"]))
    scenario = load_scenario("Default", given)
    assert (scenario.drivers.preset, scenario.policy.guard) == ("idm", False)
    for name in "139457434#1", "12.50", "-7", "1e3", "007":
        assert parse_assignment(f"network.ramp={name}") == ("network.ramp", name)


@pytest.mark.parametrize(
    "typed",
    [
        "données 1/cars.csv",
        r"données 1\cars.csv",
        unicodedata.normalize("NFD", "données 1/cars.csv"),
    ],
)
def test_paths_are_relative_to_the_scenario(tmp_path, typed):
    (tmp_path / "données 1").mkdir()
    (tmp_path / "données 1" / "cars.csv").write_text("position,speed\n50,12\n")
    (tmp_path / "mine.toml").write_text(f"[hdv]\nfile = '{typed}'", encoding="utf-8")
    scenario = load_scenario(tmp_path / "mine.toml", {"hdv.1.speed": 13})
    assert [(hdv.position, hdv.speed) for hdv in scenario.hdv] == [(50, 13)]
    assert len(load_scenario("default", {"hdv.file": tmp_path / "données 1" / "cars.csv"}).hdv) == 1


@pytest.mark.parametrize(
    "text",
    [
        "position,speed\n250.5,16.25\n-1200,15",
        "position;speed\n250,5;16,25\n-1200;15\n",
        "A platoon, today;;\n;;\nID;Speed (m/s);Position [m];\na;16,25;250,5;\n;;\n\nb;15;-1.200;",
        'sep=,\n"Position","Speed"\n"250,5","16,25"\n"-1 200","15"',
        "x\tv\tnote\n 250.5 \t1.625E+01\tfirst\n# a comment\n\u22121,200.0\t15.\t",
        "position_m,speed km/h\n250.5,58.5\n-1200,54",
        "id,position,speed\n-,[m],[km/h]\na,２５０．５,58.5\nb,-1200,54",
        ",position,speed\n0,250.5,16.25\n,position,speed\n1,-1200,15",
    ],
)
def test_spreadsheets(tmp_path, text):
    hdvs = load(tmp_path, text, "cars.csv").hdv
    assert [(hdv.position, hdv.speed) for hdv in hdvs] == [pytest.approx(car) for car in CARS]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("position,speed", "no vehicle"),
        ('position,speed,note\n230,16,"first\n170,15,b\n120,15,c', "close the quote"),
        ("id,position,speed\n#1,230,16\n2,170,15", "line 2 may be a comment"),
        ("position;speed\n#N/A;15\n100;15", "line 2, position"),
        ("position,speed,note\n230,5,16\n170,15", "line 2 .* semicolons"),
        ("position,speed,Vehicle length (m)\n230,16,15", "did you mean length"),
        ("position,speed (mph),desired speed\n230,25,28", "'desired speed' has no unit"),
        (",km/h\nposition,speed\n230,25", "mentions km/h"),
        ("250,16", "no row names the columns"),
        ("position,sped\n250,16", "no row names the columns"),
        ("position,speed,lenght\n250,16,12", "did you mean length"),
        ("position,speed (knots)\n250,16", "unknown unit"),
        ("position,speed,v\n250,16,16", "second column"),
        ("position,speed\n250,5,16", "line 2 has more cells"),
        ("position;speed\n-1.200;16", "line 2, position: .* decimals or thousands"),
        ("position;speed\n250,5;16.5", "line 2, position: .* one kind"),
        ("position,speed\n250,", "line 2, speed: '' is not a number"),
        ("position,speed\n250,#N/A", "line 2, speed"),
        ("position,speed\n250,-3", "hdv.1.speed: must be at least 0"),
        ("id,position,speed\na,250,16\nMean,100,16", "line 3 is a summary"),
        ("PK\x03\x04", "not a text file"),
    ],
)
def test_doubtful_spreadsheets_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"cars\.csv: .*{words}"):
        load(tmp_path, text, "cars.csv")


def test_an_empty_file_is_valid_but_not_in_silence(tmp_path):
    with pytest.warns(UserWarning, match=r"mine\.toml is empty"):
        assert load(tmp_path, "") == load_scenario({})


def test_keys_beside_a_file_win_in_any_order(tmp_path):
    (tmp_path / "fit.toml").write_text("gamma = 0.2\nbeta = 0.3")
    fit = load(tmp_path, '[calibration]\nfile = "fit.toml"\ngamma = 0.9').calibration
    assert (fit.gamma, fit.beta) == (0.9, 0.3)
    changes = {"calibration.gamma": 0.9, "calibration.file": tmp_path / "fit.toml"}
    assert load_scenario({}, changes).calibration == fit


def test_limits(tmp_path):
    with pytest.raises(InputError, match="over 5 MB"):
        load(tmp_path, "#" * 5_000_001)
    with pytest.raises(InputError, match="at most 2000"):
        load_scenario({"hdv": [{"position": 300 - 5.1 * n} for n in range(2001)]})
    with pytest.raises(InputError, match=r"traffic\.duration"):
        load_scenario({"traffic": {"duration": 1e9}})
    with pytest.raises(InputError, match="10,000,000 steps"):
        load_scenario({"traffic": {"duration": 20_000}, "simulation": {"step": 0.001}})
