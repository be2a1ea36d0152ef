"""The book's Sphinx extension."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jupytext
import pybtex.plugin
from docutils import nodes
from plotly.offline import get_plotlyjs
from pybtex.style.formatting.plain import Style as PlainStyle
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from ..results import Result
from ..tables.layouts import LAYOUTS
from .adapt import for_the_study, with_code_marked
from .captions import ArrangeCells, slider_frames
from .chapters import as_notebook
from .markup import BUILDING, layout_anchor
from .search import list_search_files, write_search_file


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")")


@dataclass
class RoundBrackets(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round)
    bracket_textual: BracketStyle = field(default_factory=_round)


class SurnameFirst(PlainStyle):
    """So that a citation by author and year can be found in the list."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options | {"name_style": "lastfirst", "abbreviate_names": True})


def _hide_result_signature(_app: Any, what: str, _name: str, item: Any, *_: Any) -> Any:
    """Estimators make results. Users do not."""
    return ("", None) if what == "class" and issubclass(item, Result) else None


def _add_slider_scripts(app: Any, _page: str, _template: str, _context: Any, tree: Any) -> None:
    """Plotly is large, so the book has one copy, which only pages with a slider load."""
    if tree and slider_frames(tree):
        library = Path(app.outdir, "_static", "plotly.min.js")
        library.parent.mkdir(exist_ok=True)
        library.write_text(get_plotlyjs(), "utf-8")
        app.add_js_file("sliders.js", loading_method="defer")


def _read_as_the_study(app: Any, page: str, source: list[str]) -> None:
    """For a plain `jupyter-book build .`, which reads chapters that no builder has prepared."""
    if str(app.env.doc2path(page)).endswith(".md") and "{code-cell}" in source[0]:
        notebook = with_code_marked(for_the_study(as_notebook(source[0])))
        source[0] = jupytext.writes(notebook, fmt="md:myst")


def _drop_thebe(_app: Any, _page: str, _template: str, context: Any, _tree: Any) -> None:
    """Nothing here runs in the browser, and Jupyter Book declares Thebe's constants twice."""
    context["script_files"] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes}"
    ]


def _link_layouts(_app: Any, tree: nodes.document, page: str) -> None:
    """Where the reference names a layout, link to its columns."""
    if Path(page).name != "api":
        return
    for name in list(tree.findall(nodes.literal)):
        if name.astext() in LAYOUTS and not isinstance(name.parent, nodes.reference):
            address = f"layouts.html#{layout_anchor(name.astext())}"
            name.replace_self(nodes.reference("", "", name.deepcopy(), refuri=address))


def setup(app: Any) -> dict[str, bool]:
    os.environ[BUILDING] = "1"  # for the kernels of a plain `jupyter-book build .`
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round_brackets", RoundBrackets)
    pybtex.plugin.register_plugin("pybtex.style.formatting", "surname_first", SurnameFirst)
    app.add_transform(ArrangeCells)
    app.connect("autodoc-process-signature", _hide_result_signature)
    app.connect("source-read", _read_as_the_study)
    app.connect("doctree-resolved", _link_layouts)
    app.connect("doctree-resolved", write_search_file)
    app.connect("html-page-context", list_search_files)
    app.connect("html-page-context", _add_slider_scripts)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True}
