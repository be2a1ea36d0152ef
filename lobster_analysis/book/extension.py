"""The book's Sphinx extension."""

import os
from dataclasses import dataclass, field
from typing import Any

from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from ..results import Result
from .captions import ArrangeCells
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


def setup(app: Any) -> dict[str, bool]:
    os.environ[BUILDING] = "1"  # for the kernels of a plain `jupyter-book build .`
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round_brackets", RoundBrackets)
    app.add_transform(ArrangeCells)
    app.connect("autodoc-process-signature", _hide_result_signature)
    return {"parallel_read_safe": True}
