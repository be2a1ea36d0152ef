"""The book as it ships. This builds it into _build/html, unless that is up to date."""

import ast
import re
from functools import cache
from urllib.parse import unquote, urlparse

import nbformat
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from printed import pages_of
from student import RAW, cells_to_run, has_download

import lobster_analysis as la
from lobster_analysis import assessment
from lobster_analysis.book.build import build
from lobster_analysis.book.chapters import read_chapters
from lobster_analysis.tables.bundled import ROOT

pytestmark = pytest.mark.slow
CHAPTERS = read_chapters(ROOT)
PAGES = [chapter.name for chapter in CHAPTERS]
SLIDERS = {"trust": 2, "seasons": 1, "change_in_ratio": 1}
NOTEBOOKS = {c.name: c.notebook for c in CHAPTERS if has_download(c.notebook)}


@pytest.fixture(scope="module")
def out():
    build(ROOT / "_build/html")
    return ROOT / "_build/html"


@cache
def soup(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


@pytest.fixture(scope="module")
def phone(browser):
    """One tab for all the pages, so that the browser compiles their scripts once."""
    page, problems = browser.new_page(viewport={"width": 390, "height": 800}, offline=True), []
    page.set_default_timeout(120_000)
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))
    page.on("requestfailed", lambda request: problems.append(request.url))
    yield page, problems
    page.close()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_and_its_sliders_work_offline_on_a_phone(out, phone, name):
    page, problems = phone
    problems.clear()
    page.goto((out / f"{name}.html").as_uri())
    page.wait_for_function(
        "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
    )
    assert not problems
    assert not page.query_selector("mjx-merror")
    assert page.evaluate(
        "[...document.querySelectorAll('article img')].every(i => i.naturalWidth && "
        "i.alt.length > 20)"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert not re.findall(RAW, page.inner_text("article"), re.MULTILINE)
    for number in range(SLIDERS.get(name, 0)):
        figure, seen = page.locator("figure.moving").nth(number), []
        for key in ("ArrowLeft", "ArrowRight"):
            figure.get_by_role("slider").press(key)
            seen.append([line.get_attribute("d") for line in figure.locator(".js-line").all()])
        assert all(seen) and seen[0] != seen[1]
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_every_link_leads_somewhere(out):
    pages = {f"{name}.html": soup(out / f"{name}.html") for name in PAGES}
    ids = {file: {one["id"] for one in page.find_all(id=True)} for file, page in pages.items()}
    for file, page in pages.items():
        assert page.select_one('a[href="book.pdf"]')
        for link in {urlparse(a["href"]) for a in page.find_all("a", href=True)}:
            if not link.scheme:
                assert (out / unquote(link.path or file)).is_file()
                assert not link.fragment or link.fragment in ids[link.path or file]
        assert len(page.select(".cell_output caption")) <= len(page.select('a[href$=".csv"]'))


def test_the_pdf_has_its_furniture(out):
    pdf = pages_of(out / "book.pdf")
    pages = [page.text for page in pdf]
    assert "Counting Lobsters with Pots" in pages[0]
    assert pages[1].startswith("Contents")
    assert all(re.search(rf"{number}\s*$", text) for number, text in enumerate(pages[1:], 2))
    assert sum(text.startswith("Counting Lobsters with Pots") for text in pages) > len(pages) / 2
    whole = "\n".join(pages)
    for mark in ("(3.1)", "Figure 4.2", "Table 4.1", "Transactions of the American"):
        assert mark in whole.replace("\u00a0", " ")
    assert not re.findall(RAW + "|Show code|/home/|/tmp/", whole, re.MULTILINE)
    assert sum(page.links for page in pdf) > 200


def test_the_books_figures_are_not_the_small_ones_that_other_tests_draw(out):
    assert min(Image.open(path).width for path in out.glob("_images/*.png")) > 500


def test_the_reference_covers_every_public_name(out):
    documented = {term["id"].split(".")[-1] for term in soup(out / "api.html").select("dt[id]")}
    assert {*la.__all__, *assessment.__all__} <= documented


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_visible_cell_that_computes_shows_something(out, name):
    for cell in soup(out / f"{name}.html").select("div.cell:not(.tag_hide-input):has(.cell_input)"):
        code = ast.parse(cell.select_one(".cell_input").get_text().strip())
        defines = (ast.Import, ast.ImportFrom, ast.FunctionDef)
        assert cell.select_one(".cell_output") or any(isinstance(s, defines) for s in code.body), (
            ast.unparse(code)
        )


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_downloaded_notebook_is_plain_and_holds_the_code_that_nbval_runs(out, name):
    notebook = nbformat.read(out / f"downloads/{name}.ipynb", 4)
    assert "pip install" in notebook.cells[0].source
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert code == [cell.source for cell in cells_to_run(NOTEBOOKS[name])]
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert not re.findall(RAW + "|% headline", prose, re.MULTILINE)
    if solutions := nbformat.writes(notebook).count("**Solution**"):
        student = nbformat.writes(nbformat.read(out / f"downloads/{name}_student.ipynb", 4))
        assert student.count("# Your answer") == solutions and "**Solution**" not in student
