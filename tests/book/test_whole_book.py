"""The book as it ships: its pages, its two PDFs and its downloads."""

import re
from functools import cache
from importlib.metadata import version
from urllib.parse import unquote, urlparse

import nbformat
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from printed import pages_of
from student import RAW, cells_to_run, has_download

import lobster_analysis as la
from lobster_analysis import assessment
from lobster_analysis.book.adapt import for_the_study
from lobster_analysis.book.chapters import read_chapters, read_yaml
from lobster_analysis.book.markup import layout_anchor
from lobster_analysis.tables.bundled import ROOT
from lobster_analysis.tables.layouts import LAYOUTS

pytestmark = pytest.mark.slow
CHAPTERS = read_chapters(ROOT)
PAGES = [chapter.name for chapter in CHAPTERS]
NOTEBOOKS = {c.name: for_the_study(c.notebook) for c in CHAPTERS if has_download(c.notebook)}


@cache
def soup(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def test_every_link_leads_somewhere(book):
    pages = {f"{name}.html": soup(book / f"{name}.html") for name in PAGES}
    ids = {file: {one["id"] for one in page.find_all(id=True)} for file, page in pages.items()}
    for file, page in pages.items():
        assert page.select_one('a[href="book.pdf"]')
        assert page.select_one('a[href="book-with-code.pdf"]')
        for link in {urlparse(a["href"]) for a in page.find_all("a", href=True)}:
            if not link.scheme:
                assert (book / unquote(link.path or file)).is_file()
                assert not link.fragment or link.fragment in ids[link.path or file]
        assert len(page.select(".cell_output caption")) <= len(page.select('a[href$=".csv"]'))


@cache
def printed(path):
    return [page.text.replace("\u00a0", " ") for page in pages_of(path)]


@pytest.mark.parametrize("edition", ["book.pdf", "book-with-code.pdf"])
def test_each_edition_has_its_furniture(book, edition):
    pages = printed(book / edition)
    whole = "\n".join(pages)
    assert "Counting Lobsters" in pages[0]
    assert f"Version {version('lobster-analysis')}" in pages[1]
    assert "MIT licence" in pages[1] and "To cite it" in pages[1]
    assert pages[2].startswith("Contents")
    assert all(re.search(rf"{number}\s*$", text) for number, text in enumerate(pages[2:], 3))
    assert sum(text.startswith("Counting Lobsters with Pots") for text in pages) > len(pages) / 2
    for mark in ("(3.1)", "Figure 4.2", "Table 4.1", "Transactions of the American"):
        assert mark in " ".join(whole.split())
    assert not re.findall(RAW + "|Show code|/home/|/tmp/", whole, re.MULTILINE)
    assert sum(page.links for page in pages_of(book / edition)) > 200


@pytest.mark.parametrize("edition", ["book.pdf", "book-with-code.pdf"])
def test_the_list_of_figures_and_the_index_give_the_right_pages(book, edition):
    pages = printed(book / edition)
    front = "\n".join(pages[2:8]).split("\nFigures\n")[1]
    listed = dict(re.findall(r"^(\d+(?:\.\d+)?) \S.*?\. (\d+)$", front, re.MULTILINE | re.DOTALL))
    figures = [figure for name in PAGES for figure in soup(book / f"{name}.html").select("figure")]
    assert len(listed) == len(figures)
    for number, page in listed.items():
        assert re.search(
            rf"^Figure +{re.escape(number)} +[A-Z\d]", pages[int(page) - 1], re.MULTILINE
        )

    index = "\n".join(pages[-2:]).split("Index\n")[-1]
    terms = read_yaml(ROOT / "chapters/index_terms.yml")
    for term in [*terms["where_defined"], *terms["wherever_discussed"]]:
        assert f"{term}, " in index
    for term in ["bootstrap", "Port Davey", "quasi-likelihood"]:
        for page in re.search(rf"^{term}, ([\d, ]+)", index, re.MULTILINE)[1].split(","):
            text = " ".join(pages[int(page) - 1].lower().split())
            assert term.lower().replace("-", "") in text.replace("-", "")


def test_the_readers_edition_has_no_code_printout_or_solution(book):
    pages = printed(book / "book.pdf")
    signs = r"import |\bla\.\w|print\(|Caution:|Exercise|With the libraries|sources\.yml|Data: "
    assert not re.findall(signs, "\n".join(pages))
    assert len(pages) <= 105


def test_the_students_edition_has_the_code_and_keeps_its_solutions_for_the_back(book):
    text, back = "\n".join(printed(book / "book-with-code.pdf")[8:]).split(
        "Solutions to the exercises", 1
    )
    assert text.count("import lobster_analysis as la") >= len(NOTEBOOKS)
    solutions = sum(len(soup(book / f"{name}.html").select(".solution")) for name in PAGES)
    assert len(re.findall(r"^Exercise \d\.", text, re.MULTILINE)) == solutions > 40
    assert len(re.findall(r"^Exercise \d \(page", back, re.MULTILINE)) == solutions
    assert "Nothing can beat" in " ".join(back.split()) and "Nothing can beat" not in " ".join(
        text.split()
    )


@pytest.mark.parametrize("name", [chapter.name for chapter in CHAPTERS if chapter.in_pdf])
def test_every_table_and_figure_is_numbered_and_the_text_mentions_it(book, name):
    article = soup(book / f"{name}.html").article
    mentioned = {link["href"] for link in article.select("p a.reference")}
    for shown in article.select("table, figure"):
        assert shown.select_one(".caption-number") and shown.select_one(".caption-text")
        assert not shown.find_parent(class_="code-only")  # or the reader's numbers would skip
        assert f"#{shown['id']}" in mentioned
    assert len(article.select("img")) == len(article.select("figure"))


def test_each_method_on_the_front_page_links_to_its_section(book):
    rows = soup(book / "index.html").select("#tab-methods tbody tr")
    assert len(rows) > 10 and all(".html#" in row.a["href"] for row in rows)


def test_the_layouts_are_listed_and_the_reference_links_to_them(book):
    listed = {link["href"] for link in soup(book / "layouts.html").select("article li a")}
    assert listed == {f"#{layout_anchor(name)}" for name in LAYOUTS}
    entry = soup(book / "api.html").find(id="lobster_analysis.index_removal").parent
    assert entry.select_one('a[href="layouts.html#layout-surveys"]')


def test_the_books_figures_are_not_the_small_ones_that_other_tests_draw(book):
    assert min(Image.open(path).width for path in book.glob("_images/*.png")) > 500


def test_the_reference_covers_every_public_name(book):
    documented = {term["id"].split(".")[-1] for term in soup(book / "api.html").select("dt[id]")}
    assert {*la.__all__, *assessment.__all__} <= documented


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_downloaded_notebook_is_plain_and_holds_the_code_that_nbval_runs(book, name):
    notebook = nbformat.read(book / f"downloads/{name}.ipynb", 4)
    assert "pip install" in notebook.cells[0].source
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert code == [cell.source for cell in cells_to_run(NOTEBOOKS[name])]
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert not re.findall(RAW + "|% headline", prose, re.MULTILINE)
    if solutions := nbformat.writes(notebook).count("**Solution**"):
        student = nbformat.writes(nbformat.read(book / f"downloads/{name}_student.ipynb", 4))
        assert student.count("# Your answer") == solutions and "**Solution**" not in student
