"""Figures with sliders, in a real browser, on a book with one small chapter."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from printed import pages_of

import lobster_analysis as la
from lobster_analysis.book import show
from lobster_analysis.book.build import build
from lobster_analysis.book.kernels import new_client
from lobster_analysis.book.markup import BUILDING
from lobster_analysis.tables.bundled import ROOT

CHAPTER = """\
---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---
# Moving

See {numref}`fig-catch` and {numref}`fig-band`.

```{code-cell} ipython3
---
name: fig-catch
caption: Expected catches.
alt: Two lines that fall between the surveys.
---
import pandas as pd
import lobster_analysis as la
from lobster_analysis.book import show

show.start()
table = pd.DataFrame(
    {"u": u, "effort": effort, "survey": survey, "catch": catch, "note": f"</script> {u} taken"}
    for u in (0.1, 0.3, 0.5, 0.7, 0.9)
    for effort in (1, 2)
    for survey, catch in enumerate(la.SurveyDesign([u], effort=effort).expected_catch[0], 1)
)
show.slider(
    table, x="survey", y="catch", by="effort", over="u", label="Exploitation rate",
    still=[0.1, 0.3, 0.9], note="note", simulated=True, ylim=(0, 200),
)
```

```{code-cell} ipython3
---
name: fig-band
caption: A band.
alt: A line that falls, inside a shaded band.
---
banded = table.query("effort == 1").eval("low = catch / 2").eval("high = catch * 2")
show.slider(
    banded, x="survey", y="catch", band=("low", "high"), over="u", label="Share",
    still=[0.5], yscale="log", across=50,
)
```
"""
# The height of each line's last point on the screen, as a share of the axes.
HEIGHTS = """figure => {
    const axes = figure.querySelector('clipPath.plotclip rect').height.baseVal.value;
    return [...figure.querySelectorAll('.scatterlayer .js-line')].map(
        line => 1 - line.getPointAtLength(line.getTotalLength()).y / axes);
}"""


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("sliders")
    shutil.copytree(ROOT / "chapters", root / "chapters", ignore=shutil.ignore_patterns("*.md"))
    shutil.copy(ROOT / "_config.yml", root)
    (root / "chapters/index.md").write_text("# Front\n")
    (root / "chapters/moving.md").write_text(CHAPTER)
    parts = "[{caption: A, numbered: true, chapters: [{file: chapters/moving}]}]"
    (root / "_toc.yml").write_text(f"format: jb-book\nroot: chapters/index\nparts: {parts}")
    return root


@pytest.fixture(scope="module")
def out(root, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    build(out, root=root)
    return out


@contextmanager
def on_a_phone(browser, path, **options):
    """A page with no network. Any outside request, or error in drawing, fails the test."""
    size, problems = {"width": 390, "height": 800}, []
    page = browser.new_page(viewport=size, offline=True, has_touch=True, **options)
    page.set_default_timeout(120_000)
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))
    page.on("pageerror", lambda error: problems.append(error))
    page.goto(path.as_uri())
    yield page
    assert not problems
    page.close()


@pytest.fixture(scope="module")
def opened(browser, out):
    with on_a_phone(browser, out / "moving.html") as page:
        assert_draws(page, 0.3)
        page.wait_for_selector("#fig-band.moving")
        yield page


@pytest.fixture
def page(opened):
    opened.emulate_media(media="screen")
    opened.fill("#fig-catch input", "1")
    return opened


def assert_draws(page, u):
    expected = [la.SurveyDesign([u], effort=effort).expected_catch[0, 1] for effort in (1, 2)]
    drawn = page.locator("#fig-catch.moving").evaluate(HEIGHTS)
    assert 200 * np.array(drawn) == pytest.approx(expected, abs=0.1)
    assert page.inner_text("#fig-catch .finding") == f"</script> {u} taken"


def test_keys_move_the_lines_to_the_packages_values(page):
    other = page.locator("#fig-band.moving").evaluate(HEIGHTS)
    page.focus("#fig-band input")
    for _ in range(5):  # back past the button that copies the code
        page.keyboard.press("Shift+Tab")
        if page.locator("#fig-catch input:focus").count():
            break
    for key, u in [("ArrowRight", 0.5), ("End", 0.9), ("ArrowLeft", 0.7), ("Home", 0.1)]:
        page.keyboard.press(key)
        assert_draws(page, u)
    assert page.locator("#fig-band").evaluate(HEIGHTS) == other


def test_a_finger_can_tap_and_drag(page):
    slider = page.locator("#fig-catch.moving input")
    box = slider.bounding_box()
    assert box["height"] >= 44
    slider.tap(position={"x": box["width"] - 8, "y": 22})
    assert_draws(page, 0.9)
    box, screen = slider.bounding_box(), page.context.new_cdp_session(page)
    for kind, share in [("Start", 0.97), ("Move", 0.8), ("Move", 0.6), ("Move", 0.5), ("End", 0)]:
        finger = [{"x": box["x"] + share * box["width"], "y": box["y"] + 22}] if share else []
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": finger})
    assert_draws(page, 0.5)


def test_a_band_on_a_logarithmic_axis_is_in_view_at_every_position(page):
    for key in ("Home", "End"):
        page.press("#fig-band.moving input", key)
        low, line, high = sorted(page.locator("#fig-band").evaluate(HEIGHTS))
        assert 0 < low < line < high < 1 and high - line == pytest.approx(line - low, abs=1e-3)


def test_it_fits_a_phone_that_is_turned_and_turned_back(page):
    for width in (390, 800, 390):
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_function(
            "[...document.querySelectorAll('.moving .plot')].filter(plot => Math.abs("
            "plot.offsetWidth - plot.querySelector('svg')?.clientWidth) < 2).length == 2"
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_screen_reader_is_told_what_it_is(page):
    figure = page.locator("#fig-catch.moving")
    slider = figure.get_by_role("slider", name="Exploitation rate:", exact=True)
    slider.press("ArrowRight")
    assert slider.get_attribute("aria-valuetext") == "0.5. </script> 0.5 taken"
    assert figure.get_by_role("img", name="Two lines that fall between the surveys.").count() == 1
    assert figure.locator("figcaption").inner_text().split()[:3] == ["Figure", "1.1", "Expected"]
    assert "Simulated data" in figure.inner_text()
    assert "Simulated data" not in page.inner_text("#fig-band.moving")


def test_its_text_follows_the_theme(page):
    tick = page.locator("#fig-catch.moving .xtick text").first
    for theme, is_light in [("dark", True), ("light", False)]:
        page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
        red = tick.evaluate("text => +getComputedStyle(text).fill.match(/\\d+/)[0]")
        assert (red > 128) == is_light


def test_the_still_is_shown_without_scripts_and_in_print(browser, out, page):
    with on_a_phone(browser, out / "moving.html", java_script_enabled=False) as plain:
        assert plain.is_visible("#fig-catch img") and not plain.locator("figure input").count()
    assert not page.is_visible("#fig-catch img")
    page.emulate_media(media="print")
    assert page.is_visible("#fig-catch img") and not page.is_visible("#fig-catch input")


def test_the_pdf_has_the_stills(out):
    pages = pages_of(out / "book.pdf")
    text = " ".join(" ".join(page.text for page in pages).split())
    assert sum(page.images for page in pages) == 2
    assert "Figure 1.1 Expected catches" in text and "tickvals" not in text


def test_one_copy_of_the_library_is_loaded_only_where_it_is_needed(out):
    large = [path for path in out.rglob("*") if path.stat().st_size > 3e6]
    assert large == [out / "_static/plotly.min.js"]
    assert (out / "moving.html").read_text("utf-8").count("sliders.js") == 1
    assert "sliders.js" not in (out / "index.html").read_text("utf-8")


def test_a_downloaded_notebook_shows_the_stills(out, tmp_path, monkeypatch):
    monkeypatch.delenv(BUILDING, raising=False)
    notebook = nbformat.read(out / "downloads/moving.ipynb", 4)
    new_client(notebook, str(tmp_path)).execute(cleanup_kc=True)
    shown = [set(output.data) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert shown == [{"image/png", "text/plain"}] * 2


@pytest.mark.slow
def test_jupyter_book_alone_builds_them(root, tmp_path, browser):
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    subprocess.run([*command, root, "--path-output", tmp_path, "-W", "-q"], check=True)
    with on_a_phone(browser, tmp_path / "_build/html/chapters/moving.html") as page:
        page.press("#fig-catch.moving input", "End")
        assert_draws(page, 0.9)


def test_a_still_holds_the_positions_named_on_axes_that_hold_them_all(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    table = pd.DataFrame({"x": [0, 1] * 3, "y": [0, 1, 0, 2, 0, 9], "slope": [1, 1, 2, 2, 9, 9]})
    options = {"x": "x", "y": "y", "over": "slope", "label": "Slope"}
    show.slider(table, still=[1, 2], simulated=True, **options)
    (ax,) = plt.gcf().axes
    assert [list(line.get_ydata()) for line in ax.lines] == [[0, 1], [0, 2]]
    assert ax.get_ylim()[1] >= 9 and plt.gcf().get_suptitle() == "Simulated data"
    with pytest.raises(ValueError, match="values of slope: 1, 2 and 9"):
        show.slider(table, still=[3], **options)
