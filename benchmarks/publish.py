"""Measure the published tables again, and write them into the docs. It takes about two hours.

python benchmarks/publish.py [SCRIPT | SAVED_OUTPUT]...

Tables from a script that takes a folder or outside data need its saved output.
The sentences around the tables quote them, so read those afterwards.
"""

import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
SCRIPTS = "claims", "predictions", "hindsight", "roads", "sensing", "safety", "limits", "traffic"
SCRIPTS += "ratios", "lane_changes", "environments", "motorway", "tuning", "suite", "cooperative"
SCRIPTS += ("counterfactuals",)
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


if __name__ == "__main__":
    for name in sys.argv[1:] or SCRIPTS:
        publish(output_of(name))
