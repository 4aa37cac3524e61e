"""One report is drawn alike on a page, in a notebook and in a terminal."""

from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import rampmerge
from rampmerge.reports.kinds.scene import SceneReport
from rampmerge.reports.renderers.html import to_notebook, to_page
from rampmerge.reports.renderers.terminal import print_report
from rampmerge.reports.report import (
    Paragraph,
    Picture,
    Report,
    Span,
    Verbatim,
    detail,
    if_any_rows,
    section,
)
from rampmerge.reports.sentences.answer import Answer
from rampmerge.reports.tables.table import Table

ODD = '"><i>$x&[red]'
RUN = Path(__file__).parents[2] / "released" / "0.4.0" / "run"


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.values, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.values += [value for _, value in attributes]

    def handle_data(self, text):
        self.texts.append(text.strip())


class Odd(Report):
    title, answer, warnings = "odd", Answer(ODD, [ODD], [ODD]), (ODD,)
    table = Table([ODD], [[ODD]])

    def page(self):
        yield section(ODD, Paragraph([Span(ODD, "link", ODD)]), detail(ODD, Verbatim(ODD)))
        yield Picture("figure", ODD)
        yield self.table

    def brief(self, *, details=False):
        yield self.table.titled(ODD)
        yield Paragraph(ODD)

    def preview(self):
        return [self.table]


def test_text_stays_text_in_every_medium(capsys):
    report = Odd()
    page = Parsed(to_page(report, {"figure": b""}))
    assert "i" not in page.tags and (page.texts.count(ODD), page.values.count(ODD)) == (10, 2)
    notebook = Parsed(to_notebook(report))
    assert "i" not in notebook.tags and "".join(notebook.texts).count(ODD) == 6
    print_report(report)
    assert capsys.readouterr().out.count(ODD) == 4


def test_a_vehicles_name_cannot_end_the_replays_script():
    run = rampmerge.load_run(RUN)
    trace = replace(run.trace, ids=("</script><i>", *run.trace.ids[1:]))
    page = to_page(SceneReport(replace(run, trace=trace)), {"figure": b""})
    assert "/script>" in page.replace("</script>", "") and "i" not in Parsed(page).tags


def test_tables_are_listed_whole_even_where_the_page_hides_or_shortens_them():
    class Short(Odd):
        def page(self):
            yield if_any_rows(section("Hidden", Table(["a"], [], name="empty")))
            yield Table(["a"], [["first"], ["second"]], name="long", most_rows=1)
            yield Table(["a"], [["unnamed"]])

    report = Short()
    texts = Parsed(to_page(report, {})).texts
    assert "first" in texts and "second" not in texts and "Hidden" not in texts
    assert {name: len(t.rows) for name, t in report.tables().items()} == {"empty": 0, "long": 2}
