"""The built HTML to PDF, through pandoc and Typst. Sphinx's numbering is kept as it is."""

import re
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pypandoc
import typst
from bs4 import BeautifulSoup

from .chapters import BuildError, Chapter

HERE = Path(__file__).parent
_SCREEN_ONLY = (
    "a.headerlink, style, script, colgroup, .toctree-wrapper, .download, .screen-only, .backrefs, "
    "summary .expanded, div.citation > .label, "
    ".cell details.hide, .tag_screen-only"
)


def build_pdf(html: Path, chapters: list[Chapter], *, title: str, subtitle: str) -> None:
    try:
        with ThreadPoolExecutor(2) as pool:  # pandoc converts pages while the next is prepared
            body = "\n".join(pool.map(_as_typst, _pages(html, [c for c in chapters if c.in_pdf])))
        # Typst's type hints want the source and the paths to be of one type.
        source: Any = ((HERE / "pdf.typ").read_text("utf-8") + body).encode()
        typst.compile(
            source,
            output=str(html / "book.pdf"),
            root=str(html),
            font_paths=[fallback_fonts()],
            ignore_system_fonts=True,  # so that every machine sets the same pages
            sys_inputs={"title": title, "subtitle": subtitle},
        )
    except (RuntimeError, typst.TypstError) as error:
        raise BuildError(f"The PDF could not be typeset: {error}") from None


def fallback_fonts() -> str:
    import matplotlib

    return str(Path(matplotlib.get_data_path(), "fonts", "ttf"))


def _as_typst(page: str) -> str:
    options = ["--fail-if-warnings", "--wrap=none", f"--lua-filter={HERE / 'pdf.lua'}"]
    return pypandoc.convert_text(
        page, "typst", "html-auto_identifiers", options, verify_format=False
    )


def _pages(html: Path, printed: list[Chapter]) -> Iterator[str]:
    names, part = [chapter.name for chapter in printed], ""
    for chapter in printed:
        opening = f'<div class="part">{chapter.part}</div>' * (chapter.part != part)
        yield opening + _page(html, chapter.name, names)
        part = chapter.part


def _label(page: str, fragment: str = "") -> str:
    return re.sub(r"[^A-Za-z0-9]", "-", f"{page}--{fragment}")  # ids are unique only in a page


def _page(html: Path, name: str, printed: Collection[str]) -> str:
    text = (html / f"{name}.html").read_text("utf-8")
    text = text[text.index('<article class="bd-article"') : text.rindex("</article>")]
    # Typst colours code itself, and Sphinx's colouring is most of a page's elements.
    text = re.sub("(?s)<pre>.*?</pre>", lambda code: re.sub("</?span[^>]*>", "", code[0]), text)
    soup = BeautifulSoup(text, "html.parser")
    article: Any = soup.article
    for element in article.select(_SCREEN_ONLY):
        element.decompose()
    for element in article.select(".highlight-ipython3 pre, .highlight-python pre"):
        element["class"] = "python"
    for side in ("left", "right"):
        for cell in article.select(f".text-{side}"):
            cell["style"] = f"text-align: {side}"
    for element in article.select("p.rubric"):
        element.name = "h3"
    for element in article.select("[role]"):
        del element["role"]
    for link in article.select("a[href]"):
        if not re.match(r"[a-z]+:", link["href"]):
            file, _, fragment = link["href"].partition("#")
            page = file.removesuffix(".html") or name
            link["href"] = "#" + _label(page, fragment)
            if page not in printed:
                link.unwrap()
    _anchor_ids(soup, article, name)
    for element in article.select(".math"):
        number = element.select_one(".eqno")
        label = number.extract().get_text() if number else ""
        tex = element.get_text().strip()[2:-2].strip()
        tex = re.sub(r"^\\begin\{split\}(.*)\\end\{split\}$", r"\1", tex, flags=re.DOTALL)
        element.clear()
        element.attrs = {"data-tex": tex, "data-number": label}
    for element in article.select("p.admonition-title, div.citation"):
        element.name, element["class"] = "div", "box-title" if element.name == "p" else "reference"
    for element in article.select("div.cell:has(.cell_output) > .cell_input"):
        element["class"] = "before-output"
    for element in article.select("div.output.text_plain, div.output.stream"):
        element["class"] = "printed"
    for element in article.select("section"):
        element.unwrap()
    return str(article.decode_contents())


def _anchor_ids(soup: BeautifulSoup, article: Any, name: str) -> None:
    """Put an invisible anchor wherever a link may point, inside the thing that it names."""
    for element in [article.h1, *article.select("[id]")]:
        label = _label(name, element.attrs.pop("id", ""))
        anchor = soup.new_tag("span", attrs={"data-anchor": label})
        caption = element.find(["caption", "figcaption"], recursive=False)
        if element.name in ("section", "h1"):
            heading = element if element.name == "h1" else element.find(re.compile(r"h\d"))
            (heading.find_next_sibling("p") or heading.parent).insert(0, anchor)
        elif caption:
            (caption.p or caption).insert(0, anchor)
        elif element.name in ("dt", "p") or "citation" in element.get("class", []):
            (element.p or element).insert(0, anchor)
        else:
            element.insert_before(anchor)
