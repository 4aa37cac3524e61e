import pytest

from sumo_net.files.binaries import SumoError, failure, run_tool, sumo_binary


@pytest.mark.parametrize("prefix", ["", "sumo: error while loading shared libraries: "])
def test_missing_library_gets_the_install_line(prefix):
    said = f"{prefix}libGL.so.1: cannot open shared object file: No such file or directory"
    message = str(failure("SUMO", said))
    assert "library libGL.so.1." in message and "apt-get install libgl1" in message


def test_failing_tool_gives_its_reason(tmp_path):
    with pytest.raises(SumoError, match=r"absent\.xml"):
        run_tool("netconvert", ["--node-files", "absent.xml"], tmp_path)


def test_unknown_program_is_named():
    with pytest.raises(SumoError, match="judo"):
        sumo_binary("judo")
