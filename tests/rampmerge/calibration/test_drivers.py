"""Fitting drivers to SUMO's own FCD, whose drivers are known."""

import tomllib

import pytest
import recorded

import rampmerge

pytestmark = pytest.mark.usefixtures("only_sumos_files")


@pytest.mark.parametrize(("preset", "model", "tau"), [("krauss", "sumo", 1.4), ("idm", "idm", 1.1)])
@pytest.mark.slow
def test_a_known_headway_is_recovered_and_the_file_can_be_named(tmp_path, preset, model, tau):
    stops = [
        {"time": t, "speed": v, "acceleration": 1} for t, v in ((5, 8), (25, 17), (45, 6), (65, 15))
    ]
    hdvs = [{"position": 300 - 35 * n, "speed": 16, "desired_speed": 25} for n in range(5)]
    scenario = {
        "hdv": [hdvs[0] | {"events": stops}, *hdvs[1:]],
        "drivers": {"preset": preset, "parameters": {"tau": tau}, "spread": 0},
        "network": {"acceleration_lane": 800},
        "av": {"position": 0, "speed": 5, "desired_speed": 13},
    }
    rampmerge.run(scenario, policy="last", out=tmp_path, keep_sumo_files=True)
    fit = rampmerge.calibrate(tmp_path / "sumo" / "fcd.xml", out=tmp_path / "drivers.toml")
    assert fit.preset == model and fit.parameters["tau"] == pytest.approx(tau, rel=0.1)
    assert fit.spread < 0.5 and fit.to_frame().gap_error.idxmin() == 0
    kept = tomllib.loads(fit.file.read_text())["warnings"]
    assert kept == list(fit.warnings) and kept[0].startswith("the recording: SUMO's lane")

    named = rampmerge.load_scenario(
        "a10kw", {"drivers.file": fit.file, "drivers.parameters.minGap": 3}
    )
    assert (named.drivers.preset, named.drivers.parameters) == (
        model,
        fit.parameters | {"minGap": 3},
    )
    with pytest.raises(rampmerge.InputError, match=r"name that file as drivers\.file"):
        rampmerge.load_scenario({"calibration": {"file": str(fit.file)}})


def test_a_recording_without_following_is_refused_and_never_overwritten(tmp_path):
    file = recorded.table(tmp_path, recorded.records([0, 5]))
    with pytest.raises(rampmerge.InputError, match="0 stretches"):
        rampmerge.calibrate(file, out=tmp_path / "drivers.toml")
    with pytest.raises(rampmerge.InputError, match="the recording itself"):
        rampmerge.calibrate(file, out=file, overwrite=True)
