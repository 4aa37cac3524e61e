import pandas as pd
import pytest

from rampmerge.cli import main


@pytest.mark.slow
def test_the_papers_experiments(tmp_path, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["paper", "--out", str(tmp_path)])
    assert "in 102 of 160 cells, and on k* in 14 of 32 rows" in capsys.readouterr().out
    assert [len(list(tmp_path.glob(f"*.{kind}"))) for kind in ("csv", "png", "pdf")] == [5, 5, 5]

    table = pd.read_csv(tmp_path / "table-1.csv")
    row = table.query("spacing == 22 and av_position == 234 and alpha == 0.1 and k == 5").iloc[0]
    assert (row.published, row.equations) == (118.71, pytest.approx(3.49819, rel=1e-3))
    assert set(table.query("spacing == 22 and 1 < k < 5").equations.isna()) == {True}
    outer = table.query("k in (1, 5)").dropna(subset="equations")
    assert set(outer.k) == {1, 5}
    assert outer.realised.to_numpy() == pytest.approx(outer.equations.to_numpy(), abs=0.05)
    assert table.query("1 < k < 5").hdv_max_decel.min() > 4.5

    energy = pd.read_csv(tmp_path / "energy.csv").query("merge_speed == 16.66")
    assert energy.merge_time[energy.energy.idxmin()] == pytest.approx(200 / 16.66, abs=0.1)
    with pytest.raises(SystemExit, match="2"):
        main(["paper", "--out", str(tmp_path)])
