"""The built site in a real browser, on a phone with no network."""

import re
from urllib.parse import quote

import pytest
from student import RAW

from lobster_analysis.book.chapters import read_chapters
from lobster_analysis.tables.bundled import ROOT

pytestmark = pytest.mark.slow
PAGES = [chapter.name for chapter in read_chapters(ROOT)]
SLIDERS = {"trust": 2, "seasons": 1, "change_in_ratio": 1}
TYPESET = "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
# Equations, tables and pictures that run off the screen with no sign that they scroll.
CUT_OFF = """() => [...document.querySelectorAll('article :is(mjx-container, table, img)')]
    .filter(one => one.offsetParent && (
        one.getBoundingClientRect().right > innerWidth
        || one.matches('div.math > *') && one.scrollWidth > one.clientWidth + 2))
    .filter(one => !one.closest('.scrolls')?.previousElementSibling.matches('.scroll-sign'))
    .map(one => one.outerHTML.slice(0, 200))"""
PICTURES = """() => [...document.querySelectorAll('article figure:not(.moving) img')]
    .map(image => [image.naturalWidth, image.clientWidth, image.alt])"""


@pytest.fixture(scope="module")
def tab(browser):
    """One tab for all the tests, so that the browser compiles the scripts once."""
    page = browser.new_page(viewport={"width": 390, "height": 800}, offline=True)
    page.set_default_timeout(120_000)
    problems = []
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("pageerror", lambda error: problems.append(error.message))
    page.on("console", lambda m: m.type not in ("error", "warning") or problems.append(m.text))
    yield page, problems
    page.close()


@pytest.fixture
def page(tab):
    page, problems = tab
    problems.clear()
    yield page
    page.evaluate("localStorage.clear()")
    assert not problems


def visit(page, book, name, ending=""):
    page.goto((book / f"{name}.html").as_uri() + ending)
    page.wait_for_function(TYPESET)


def search(page, book, words):
    visit(page, book, "search", f"?q={quote(words)}")
    return [link.get_attribute("href") for link in page.locator("ul.search a.chapter").all()]


def assert_sliders_move(page, name):
    for number in range(SLIDERS.get(name, 0)):
        figure = page.locator("figure.moving").nth(number)
        seen = []
        for key in ("ArrowLeft", "ArrowRight"):
            figure.get_by_role("slider").press(key)
            seen.append([line.get_attribute("d") for line in figure.locator(".js-line").all()])
        assert all(seen) and seen[0] != seen[1]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_a_phone_with_and_without_its_code(book, page, name):
    visit(page, book, name)
    assert not page.query_selector("mjx-merror")
    assert_sliders_move(page, name)
    for natural, shown, alt in page.evaluate(PICTURES):
        assert natural and len(alt) > 20
        assert shown >= 540  # at which 8.5-point labels are 10 pixels high
    for _ in range(2):
        page.wait_for_function(f"({CUT_OFF})().length == 0", timeout=10_000)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert not re.findall(RAW, page.inner_text("article"), re.MULTILINE)
        page.get_by_role("switch").click()


def test_the_code_switch_is_off_at_first_and_is_remembered(book, page):
    def shown():
        text = page.inner_text("article")
        return [sign in text for sign in ("import numpy", "With the libraries", "Exercise 1")]

    visit(page, book, "one_catchability")
    assert not any(shown())
    pictures = page.locator("article img:visible").count()
    page.get_by_role("switch", name="Code and exercises").check()
    assert all(shown()) and page.locator("article img:visible").count() == pictures > 5

    visit(page, book, "trap_inhibition")
    assert all(shown()) and page.get_by_role("switch").is_checked()
    page.get_by_role("switch").press("Space")
    visit(page, book, "one_catchability")
    assert not any(shown())


def test_a_link_to_the_exercises_shows_them(book, page):
    visit(page, book, "tag_returns", "#exercises")
    assert page.is_visible("#exercises h2")


def test_the_contents_drawer_closes_when_a_section_is_chosen(book, page):
    visit(page, book, "primer")
    page.click("button.secondary-toggle")
    page.click('.bd-toc-nav a[href="#the-year"]')
    page.wait_for_selector(".bd-sidebar-secondary", state="hidden")


@pytest.mark.parametrize(
    ("words", "first"),
    [
        ("change in ratio", "change_in_ratio"),
        ("Change-in-ratio", "change_in_ratio"),
        ("2qIR", "two_catchabilities"),
        ("tag return", "tag_returns"),
        ("trap inhibition", "trap_inhibition"),
        ("molt", "seasons"),
        ("bootstrap", "change_in_ratio"),
        ("standardized index", "logbooks"),
        ("seasonal_presets", "api"),
    ],
)
def test_a_search_puts_the_right_page_first_with_readable_excerpts(book, page, words, first):
    assert search(page, book, words)[0] == f"{first}.html"
    excerpts = page.locator("ul.search p.context").all_inner_texts()
    assert excerpts and not re.findall(r"\\|\$|¶|>>>|import lobster", " ".join(excerpts))


def test_a_search_for_nothing_that_is_there_says_so(book, page):
    assert search(page, book, "<img src=x> zzzz") == []
    assert page.inner_text("#search-results") == "No pages found."


@pytest.mark.parametrize(
    ("words", "name"), [("data", "seasons"), ("moult", "seasons"), ("2qIR", "trust")]
)
def test_sliders_and_equations_survive_a_searchs_highlights(book, page, words, name):
    def labels():
        page.wait_for_function(f"document.querySelectorAll('.moving').length == {SLIDERS[name]}")
        return page.locator("figure.moving svg text").all_text_contents()

    visit(page, book, name)
    usual = labels()
    search(page, book, words)
    page.click(f'ul.search a.chapter[href="{name}.html"]')
    page.wait_for_selector("article p .highlighted")
    page.wait_for_function(TYPESET)
    assert labels() == usual
    assert_sliders_move(page, name)
