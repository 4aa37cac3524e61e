import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import rampmerge

FAST = {"position": 390, "speed": 25}
OVERHANG = """() => {
    const folds = [...document.querySelectorAll("details")];
    folds.forEach(fold => fold.open = true);
    const edge = document.body.getBoundingClientRect().right + 1;
    return [...document.body.querySelectorAll("*")]
        .filter(e => e.getBoundingClientRect().right > edge
            || e.scrollWidth > e.clientWidth + 1 && e.clientWidth)
        .map(e => e.outerHTML.slice(0, 80));
}"""
MARKUP = "</pre><script>window.hacked = 1</script> $x^{"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def visit(browser, tmp_path_factory):
    """Open a copy of the page that has nothing beside it, offline. Nothing on it may be clipped."""
    page, trouble = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("request", lambda sent: sent.is_navigation_request() or trouble.append(sent.url))

    def open_alone(path):
        page.goto(shutil.copy(path, tmp_path_factory.mktemp("alone") / "page.html").as_uri())
        assert page.evaluate("[...document.images].every(i => i.naturalWidth) && !window.hacked")
        for width in 1920, 800, 1200:
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate(OVERHANG) == [], width
        return page

    yield open_alone
    page.close()
    assert not trouble


@pytest.mark.slow
def test_a_studys_page_leads_with_the_answer(visit, tmp_path):
    design = {"policies": ["sumo", "index"], "sweep": {"policy.alpha": [0.1, 0.9]}}
    overrides = {"description": MARKUP}
    study = rampmerge.study("benchmark", runs=12, out=tmp_path, overrides=overrides, **design)
    page = visit(tmp_path / "report.html")
    means = study.runs.groupby("policy").cost.mean()
    assert page.inner_text("h1").startswith(
        f"No clear winner: index's mean cost is {means.sumo - means['index']:.2f}"
    )
    assert page.locator("img").count() == len(list(tmp_path.glob("figures/*-column.pdf"))) == 5
    text = page.inner_text("body")
    assert text.index("Least PET") < text.index("Change against sumo") < text.index("Closed form")
    assert "Ours" not in text and "Paper" not in text
    worst = study.runs.loc[study.runs.cost.idxmax()]
    assert page.locator("pre").first.inner_text() == study.replay_command(worst)
    assert MARKUP in page.locator("pre").last.text_content()


@pytest.mark.parametrize(
    ("scenario", "policy", "says"),
    [
        ({}, "index", "index has a mean cost"),
        ("default", "sumo", "No merge in this study came with a prediction"),
        ({"av": FAST, "hdv": [FAST]}, "index", "run 0: collision"),
    ],
)
@pytest.mark.slow
def test_odd_studies_get_a_page(visit, tmp_path, scenario, policy, says):
    rampmerge.study(scenario, runs=1, out=tmp_path, policies=[policy], report=False)
    assert says in visit(rampmerge.report(tmp_path)).inner_text("body")


@pytest.mark.slow
def test_the_slider_replays_a_run(visit, tmp_path):
    rampmerge.run(out=tmp_path, overrides={"description": MARKUP})
    (tmp_path / "report.html").unlink()
    page = visit(rampmerge.report(tmp_path))
    assert "merged in slot 3" in page.inner_text("h1")
    assert "slot 3, with J = 66.62, which is 0.39 below that of slot 1" in page.inner_text("#why")
    main_lane = (
        "[...road.getContext('2d').getImageData(road.width / 2 - 9, MAIN, 1, 1).data].slice(0, 3)"
    )
    blue = [0x00, 0x72, 0xB2]
    assert page.evaluate(main_lane) != blue
    page.fill("#time", "200")
    assert (page.inner_text("#clock"), page.evaluate(main_lane)) == ("20.0 s", blue)
    page.click("#play")
    page.wait_for_function("slider.value > 202")


@pytest.mark.slow
def test_a_comparison_replays_each_policy(visit, tmp_path):
    compared = rampmerge.compare(policies=["index", "last"], out=tmp_path)
    page, costs = visit(tmp_path / "report.html"), compared.to_frame().set_index("Policy").Cost
    assert costs["last"] == rampmerge.load_run(tmp_path / "runs" / "2").cost > costs["index"]
    assert f"index costs least: {costs['index']:.2f}" in page.inner_text("h1")
    page.fill("#time", "150")
    assert page.evaluate("new Set([...roads].map(road => road.toDataURL())).size") == 2


@pytest.mark.slow
def test_the_pages_of_traffic(visit, tmp_path):
    keys = {"traffic.duration": 20, "traffic.warm_up": 20, "description": "x" * 300}
    result = rampmerge.run("rush-hour", overrides=keys, out=tmp_path / "run")
    page = visit(tmp_path / "run" / "report.html")
    assert page.inner_text("h1").startswith("Against no control, cooperative")
    assert f"{result.cost:.2f}" in page.inner_text("body")
    design = {"policies": ["cooperative", "alinea"], "overrides": keys, "out": tmp_path / "study"}
    rampmerge.study("rush-hour", runs=10, **design)
    assert "Against no control" in visit(tmp_path / "study" / "report.html").inner_text("h1")


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(rampmerge.InputError, match="has no manifest"):
        rampmerge.report(tmp_path)
    (tmp_path / "result.json").write_text("{")
    with pytest.raises(rampmerge.InputError, match="damaged"):
        rampmerge.report(tmp_path)
