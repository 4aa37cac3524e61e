"""The tables of docs/bench.md, from the rows that ship with the package.

To make those rows again, run `rampmerge bench --fresh --out DIR`, and copy DIR/trials.csv to
rampmerge/suite/trials-1.csv.
"""

import pandas as pd
from tables import print_header, print_row

from rampmerge.reports.tables.of_bench import track_table
from rampmerge.suite.scores import scores
from rampmerge.suite.store import shipped_file
from rampmerge.suite.tracks import SUITES

if __name__ == "__main__":
    suite = SUITES[max(SUITES)]
    found = scores(pd.read_csv(shipped_file(suite.version)), suite.tracks)
    for track in suite.tracks:
        table = track_table(found, track)
        print_header(*table.headers, table=f"bench {track.name}")
        for name, *cells in table.rows:
            print_row(str(name).replace("*", "\\*"), *cells)
