"""The book's Sphinx extension."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from plotly.offline import get_plotlyjs
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from ..results import Result
from .captions import ArrangeCells, slider_frames
from .markup import BUILDING


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")")


@dataclass
class RoundBrackets(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round)
    bracket_textual: BracketStyle = field(default_factory=_round)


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


def setup(app: Any) -> dict[str, bool]:
    os.environ[BUILDING] = "1"  # for the kernels of a plain `jupyter-book build .`
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round_brackets", RoundBrackets)
    app.add_transform(ArrangeCells)
    app.connect("autodoc-process-signature", _hide_result_signature)
    app.connect("html-page-context", _add_slider_scripts)
    return {"parallel_read_safe": True}
