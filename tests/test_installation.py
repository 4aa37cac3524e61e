"""The wheel and a git URL, each installed afresh and used outside the checkout.

The dependencies are borrowed from the environment of the tests, so no network is needed.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
PACKAGES = ("bridge", "controller", "rampmerge", "scenarios", "sumo_net")
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def call(*words, cwd=None, check=True):
    env = {
        key: value for key, value in os.environ.items() if key not in ("SUMO_HOME", "PYTHONPATH")
    }
    done = subprocess.run(list(map(str, words)), cwd=cwd, env=env, capture_output=True, text=True)
    assert not check or done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, folder)
    git = (
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    )
    for step in ("init",), ("add", "."), ("commit", "-m", "Test"):
        call(*git, *step, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, source)
    return next(folder.glob("*.whl"))


def install(what, folder):
    """The new environment's Python and command."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": str(folder), "platbase": str(folder)})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = shutil.which("python", path=paths["scripts"])
    call(python, *PIP[1:], "install", "--ignore-installed", *OFFLINE, what)
    return python, shutil.which("rampmerge", path=paths["scripts"])


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    return install(wheel, tmp_path_factory.mktemp("environment"))


@pytest.fixture
def crowded(tmp_path):
    """A folder with the user's own files under our packages' names."""
    (tmp_path / "controller.py").write_text(
        "class Mine:\n    def act(self, seen):\n        return 0.0"
    )
    (tmp_path / "bridge.py").write_text("raise SystemExit('the bridge of the user')")
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios" / "__init__.py").touch()
    return tmp_path


def test_the_wheel_holds_every_file_and_the_licence(wheel, source):
    archive = zipfile.ZipFile(wheel)
    files = (file for name in PACKAGES for file in (source / name).rglob("*") if file.is_file())
    assert {file.relative_to(source).as_posix() for file in files} <= set(archive.namelist())
    assert {f"{name}/py.typed" for name in PACKAGES} <= set(archive.namelist())
    licence = next(name for name in archive.namelist() if name.endswith("LICENSE"))
    assert archive.read(licence).startswith(b"MIT License")


def test_a_git_url_installs_and_runs(source, tmp_path):
    python, command = install(f"git+{source.as_uri()}", tmp_path / "environment")
    where = call(python, "-c", "import rampmerge; print(rampmerge.__file__)", cwd=tmp_path).stdout
    assert str(tmp_path) in where
    assert "merged" in call(command, "run", "--policy", "adaptive", cwd=tmp_path).stdout


@pytest.mark.parametrize("as_module", [False, True])
def test_a_study_runs_among_files_of_the_same_names(installed, crowded, as_module):
    program = (installed[0], "-m", "rampmerge") if as_module else installed[1:]
    policies = "--policy", "controller.py:Mine", "--policy", "index"
    words = "--runs", 2, *policies, "--out", "out", *["--no-report"] * as_module
    done = call(*program, "study", "benchmark", *words, cwd=crowded)
    assert "over 2 scenes" in done.stdout


@pytest.mark.parametrize(
    ("script", "copes"),
    [
        ("import rampmerge; rampmerge.study('ahead', runs=1, out='out', report=False)", True),
        ("import rampmerge, pickle, scipy.special; pickle.dumps(scipy.special.expit)", True),
        ("import controller, rampmerge", False),
        ("import rampmerge\nfrom controller import Mine", False),
    ],
)
def test_a_script_copes_or_is_told_which_file_to_rename(installed, crowded, script, copes):
    (crowded / "script.py").write_text(script)
    done = call(installed[0], "script.py", cwd=crowded, check=copes)
    assert copes or done.stderr.strip().endswith(f"rename {crowded / 'controller.py'}")
