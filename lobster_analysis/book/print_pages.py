"""A page of the site, rewritten for pandoc. Sphinx's numbering is kept as it is.

The classes that are left on its elements name functions in pdf.typ, which pdf.lua calls.
"""

import re
from collections.abc import Mapping
from typing import Any

from bs4 import BeautifulSoup, Tag

from .markup import CODE_ONLY

_SCREEN_ONLY = (
    "a.headerlink, style, script, colgroup, .toctree-wrapper, .download, .screen-only, .backrefs, "
    "summary .expanded, div.citation > .label, .solution > .admonition-title, "
    ".cell details.hide, .tag_screen-only"
)


def printable(text: str, name: str, terms: Mapping[str, Any]) -> str:
    """The article in the page called `name`, with marks where it mentions the index's `terms`."""
    text = text[text.index('<article class="bd-article"') : text.rindex("</article>")]
    # Typst colours code itself, and Sphinx's colouring is most of a page's elements.
    text = re.sub("(?s)<pre>.*?</pre>", lambda code: re.sub("</?span[^>]*>", "", code[0]), text)
    article: Any = BeautifulSoup(text, "html.parser").article
    for element in article.select(_SCREEN_ONLY):
        element.decompose()
    _restyle(article)
    _relink(article, name)
    _extract_maths(article)
    _list_figures(article)
    for section in article.select("section"):
        _mark_terms(section, terms)
    for section in article.select("section"):
        if CODE_ONLY in section.get("class", []):
            section.name = "div"
        elif section.h2 and not section.h1 and "What to remember" in section.h2.get_text():
            section.name = "div"
            section["class"] = ["closing"]
        else:
            section.unwrap()
    return str(article.decode_contents())


def _restyle(article: Any) -> None:
    for element in article.select(".highlight-ipython3 pre, .highlight-python pre"):
        element["class"] = "python"
    for side in ("left", "right"):
        for cell in article.select(f".text-{side}"):
            cell["style"] = f"text-align: {side}"
    for element in article.select("p.rubric"):
        element.name = "h3"
    for element in article.select("[role]"):
        del element["role"]
    for selector, kind in {"p.admonition-title": "box-title", "div.citation": "reference"}.items():
        for element in article.select(selector):
            element.name = "div"
            element["class"] = [kind]
    for element in article.select(f".cell.{CODE_ONLY} > .cell_output, .cell_output > .{CODE_ONLY}"):
        element["class"].append("printed")
        if code := element.find_previous_sibling(class_="cell_input"):
            code["class"].append("before-output")


def _span(kind: str, text: str = "", **attributes: str) -> Tag:
    span = Tag(name="span", attrs={"class": kind, **attributes})
    span.string = text
    return span


def _label(page: str, fragment: str = "") -> str:
    return re.sub(r"[^A-Za-z0-9]", "-", f"{page}--{fragment}")  # ids are unique only in a page


def _relink(article: Any, name: str) -> None:
    """Point links at labels, and put each label inside the thing that it names."""
    for link in article.select("a[href]"):
        if not re.match(r"[a-z]+:", link["href"]):
            file, _, fragment = link["href"].partition("#")
            label = _label(file.removesuffix(".html") or name, fragment)
            link["href"] = "#" + label
            if file and file != "references.html":  # on paper, a link needs its page
                link.insert_after(_span("page-note", **{"data-page": label}))
    for element in [article.h1, *article.select("[id]")]:
        anchor = _span("anchor", **{"data-anchor": _label(name, element.attrs.pop("id", ""))})
        caption = element.find(["caption", "figcaption"], recursive=False)
        if element.name in ("section", "h1"):
            heading = element if element.name == "h1" else element.find(re.compile(r"h\d"))
            (heading.find_next_sibling("p") or heading.parent).insert(0, anchor)
        elif caption:
            (caption.p or caption).insert(0, anchor)
        elif element.name in ("dt", "p") or "reference" in element.get("class", []):
            (element.p or element).insert(0, anchor)
        else:
            element.insert_before(anchor)


def _extract_maths(article: Any) -> None:
    for element in article.select(".math"):
        number = element.select_one(".eqno")
        label = number.extract().get_text() if number else ""
        tex = element.get_text().strip()[2:-2].strip()
        tex = re.sub(r"^\\begin\{split\}(.*)\\end\{split\}$", r"\1", tex, flags=re.DOTALL)
        element.clear()
        element.attrs = {"data-tex": tex, "data-number": label}


def _list_figures(article: Any) -> None:
    """A figure is listed under the first sentence of its caption."""
    for caption in article.select("figcaption p"):
        number = caption.select_one(".caption-number").get_text().split()[-1]
        title = caption.select_one(".caption-text").get_text().split(". ")[0].rstrip(".")
        caption.insert(0, _span("listed", title, **{"data-number": number}))
    if first := article.select_one("figure, table"):
        # Or it could float above the chapter's title.
        first.wrap(Tag(name="div", attrs={"class": "at-foot"}))


def _mark_terms(section: Any, terms: Mapping[str, Any]) -> None:
    """Mark where a section defines each term, in italics, or else where it first discusses it."""
    paragraphs = section.find_all("p", recursive=False)
    paragraphs += section.select(f":scope > :is(.{CODE_ONLY}, .admonition) > p")
    texts = [text for paragraph in paragraphs for text in paragraph.find_all(string=True)]
    italics = [text for text in texts if text.parent.name == "em"]
    for kind, patterns in terms.items():
        for term, pattern in patterns.items():
            mention = re.compile(pattern or re.escape(term), re.IGNORECASE)
            defined = next((t for t in italics if mention.fullmatch(_one_line(t))), None)
            if defined:
                defined.parent.insert_before(_span("indexed-strongly", term))
            elif kind == "wherever_discussed":
                found = next((t for t in texts if mention.search(_one_line(t))), None)
                if found:
                    found.insert_before(_span("indexed", term))


def _one_line(text: str) -> str:
    return " ".join(text.split())
