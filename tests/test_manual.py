"""The manual's commands and examples, run as a reader would, page by page.

Blocks marked sh and python are run, but a block that begins `# NAME.toml` or `# NAME.py` is saved.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import command

import rampmerge

pytestmark = pytest.mark.usefixtures("without_pdfs")

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MOST_RUNS = 2  # of a study
RUN_ELSEWHERE = (
    "make ",
    ". .venv",
    "--gui",
    "rampmerge paper",
    "rampmerge bench",
)  # by CI, or by their own tests
RUN_ELSEWHERE += ("examples/train_",)  # They need Stable-Baselines3, and take minutes.


def blocks(page):
    return re.findall(
        r"^```(sh|python|toml|csv)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S
    )


def python(*arguments):
    env = {**os.environ, "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, *arguments], env=env, capture_output=True, text=True)
    assert done.returncode == 0, f"{arguments}: {done.stderr}"


def follow(words, capsys):
    """One line of a shell."""
    if words[0] == "python":
        python(*words[1:])
        return
    assert words[0] == "rampmerge"
    words, target = (words[:-2], words[-1]) if ">" in words else (words, "stdout.txt")
    status, out, err = command(capsys, *words[1:])
    assert status == 0, f"{words}: {err}"
    Path(target).write_text(out, encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
@pytest.mark.slow
def test_a_page_can_be_followed(page, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for kind, text in blocks(page):
        text = re.sub(r"(--runs |runs=)\d+", rf"\g<1>{MOST_RUNS}", text)
        if module := re.match(r"# (\S+\.py)\n", text):
            (tmp_path / module[1]).write_text(text, encoding="utf-8")
        elif kind == "python":
            python("-c", text)
        elif kind == "sh":
            for line in text.replace("\\\n", "").splitlines():
                words = shlex.split(line, comments=True)
                if words and not any(word in shlex.join(words) for word in RUN_ELSEWHERE):
                    follow(words, capsys)
        else:
            named = re.match(r"# (\S+\.(toml|csv))\n", text)
            file = tmp_path / (named[1] if named else "block.toml")
            file.write_text(text, encoding="utf-8")
            assert kind == "csv" or rampmerge.load_scenario(file)


def test_the_api_page_has_every_export():
    listed = re.findall(r"^::: rampmerge\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted([*rampmerge.__all__, "MergeEnv", "TrafficEnv"])


def test_every_example_is_run_by_some_page():
    commands = " ".join(text for page in PAGES for kind, text in blocks(page) if kind == "sh")
    assert [
        file.name for file in (ROOT / "examples").glob("*.py") if file.name not in commands
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            text = target.read_text(encoding="utf-8")
            headings = re.findall(r"^#+ (.*)", text, re.M)
            anchors = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in anchors + re.findall(r"^::: (.*)", text, re.M)


def test_files_that_the_manual_and_the_benchmarks_name_are_there():
    texts = [*PAGES, *(ROOT / "benchmarks").rglob("*.py")]
    named = {
        path
        for text in texts
        for path in re.findall(
            r"\b(?:tests|benchmarks|examples|docs)/[\w/-]+\.\w+", text.read_text(encoding="utf-8")
        )
    }
    assert "tests/references/reference_runs.py" in named
    assert [path for path in named if not (ROOT / path).exists()] == []
