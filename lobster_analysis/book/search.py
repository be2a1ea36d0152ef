"""Each page's sections as plain text, for the site's search in chapters/_static/search.js.

Sphinx's own search counts code and LaTeX as words, and cannot show excerpts from a local folder.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes

from .markup import CODE_ONLY

_NOT_PROSE = (
    nodes.comment,
    nodes.doctest_block,
    nodes.literal_block,
    nodes.math_block,
    nodes.raw,
    nodes.title,
    addnodes.compact_paragraph,
)


def write_search_file(app: Any, tree: nodes.document, page: str) -> None:
    """A file for each page, so that a build which writes only some pages keeps the others."""
    chapter = app.env.titles[page].astext()
    entries = []
    for part in tree.findall(lambda node: isinstance(node, nodes.section | addnodes.desc)):
        heading = next(part.findall(nodes.title if part["ids"] else addnodes.desc_signature))
        anchors = part["ids"] or heading["ids"]
        if anchors and CODE_ONLY not in part["classes"]:
            text = "".join(piece for child in part.children for piece in _prose(child))
            entries.append(
                {
                    "page": app.builder.get_target_uri(page),
                    "chapter": chapter,
                    "numbered": bool(app.env.toc_secnumbers.get(page)),
                    "anchor": anchors[0],
                    "title": heading.get("fullname") or heading.astext(),
                    "text": " ".join(text.split()),
                }
            )
    file = Path(app.outdir, "_static/search", f"{page}.js")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"SECTIONS.push(...{json.dumps(entries)});", "utf-8")


def list_search_files(app: Any, page: str, _template: str, context: Any, _tree: Any) -> None:
    if page == "search":
        context["searched_pages"] = sorted(app.env.found_docs)


def _prose(node: nodes.Node) -> Iterator[str]:
    """The words that a reader sees, without those of any section inside."""
    if isinstance(node, nodes.Text):
        yield node.astext()
    elif isinstance(node, nodes.math):
        yield re.sub(r"\\(text|hat|bar|mathrm|mathcal)|[\\{}_^]", "", node.astext())
    elif isinstance(node, nodes.Element) and CODE_ONLY not in node["classes"]:
        if isinstance(node, (*_NOT_PROSE, nodes.section, addnodes.desc, addnodes.desc_signature)):
            return
        for child in node.children:
            yield from _prose(child)
        if isinstance(node, nodes.list_item | nodes.row | nodes.definition | nodes.field):
            yield "¶"  # an excerpt stops here, as it does at the end of a sentence
        if not isinstance(node, nodes.Inline):
            yield " "
