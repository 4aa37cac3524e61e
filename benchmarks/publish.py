"""Measure the published tables again, and write them into the docs. It takes about an hour.

python benchmarks/publish.py [SCRIPT | SAVED_OUTPUT]...

Tables from data that are not in the clone need that script's saved output.
The sentences around the tables quote them, so read those afterwards.
"""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from rampmerge.reports.figures import style

HERE = Path(__file__).parent
SCRIPTS = "claims", "hindsight", "roads", "sensing", "safety", "limits", "rush_hour", "traffic"
SCRIPTS += "ratios", "lane_changes", "environments", "motorway", "tuning", "suite"
TABLE = re.compile(r"<!-- table: (.+) -->\n(?:\|.*\n)*")


def output_of(name: str) -> str:
    if Path(name).is_file() and not name.endswith(".py"):
        return Path(name).read_text(encoding="utf-8")
    script = HERE / f"{Path(name).stem}.py"
    return subprocess.check_output([sys.executable, script], encoding="utf-8")


def publish(output: str) -> None:
    tables = {match[1]: match[0] for match in TABLE.finditer(output)}
    for page in sorted((HERE.parent / "docs").rglob("*.md")):
        before = page.read_text(encoding="utf-8")
        if (after := TABLE.sub(lambda match: tables.get(match[1], match[0]), before)) != before:
            page.write_text(after, encoding="utf-8")
            print(f"rewrote {page.name}")
    if "penetration" in tables:
        draw_penetration(tables["penetration"])


@style.styled
def draw_penetration(table: str) -> None:
    """Its first four rows are the shares of the ramp."""
    rows = re.findall(r"^\|[^|]*\| (\S+)% \[(\S+)%, (\S+)%\]", table, re.M)[:4]
    mean, low, high = np.array([(0, 0, 0), *rows], float).T
    figure = style.new_figure(1, 2.2)
    axes = figure.subplots()
    axes.errorbar(
        [0, 10, 25, 50, 100], mean, [mean - low, high - mean], fmt="o-", color=style.OURS, capsize=2
    )
    style.dress(axes, "AVs on the ramp, %", "Change in cost, %")
    figure.savefig(HERE.parent / "docs" / "images" / "penetration.png")


if __name__ == "__main__":
    for name in sys.argv[1:] or SCRIPTS:
        publish(output_of(name))
