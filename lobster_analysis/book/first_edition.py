"""What notebooks that were downloaded from the first edition call, through `show`."""

import base64
import html
import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from .. import plotting, words
from ..display import SIMULATED, Summary, Table, csv_link
from ..results import Result
from ..tables.sources import Source
from . import opening

__all__ = [
    "answer",
    "checks",
    "data",
    "figure",
    "is_simulated",
    "optional_data",
    "outline",
    "table",
]
_numbered: dict[str, list[str]] = {"Figure": [], "Table": []}
_opened: list[Source] = []  # the tables that the analysis under way uses


def data(name: str) -> tuple[pd.DataFrame, Source]:
    _opened[:] = [opening.source_of(name)]
    return opening.load(name), _opened[0]


def optional_data(**names: str) -> dict[str, pd.DataFrame]:
    _opened.extend(map(opening.source_of, filter(opening.has, names.values())))
    return opening.load_if_given(**names)


def is_simulated() -> bool:
    return any(source.simulated for source in _opened)


def figure(
    drawn: Figure, name: str, caption: str, *, alt: str, simulated: bool | None = None
) -> None:
    simulated = is_simulated() if simulated is None else simulated
    png = io.BytesIO()
    plotting.finished(drawn, simulated).savefig(png, dpi=190, bbox_inches="tight")
    plt.close(drawn)
    image = base64.b64encode(png.getvalue()).decode()
    tag = f'<img src="data:image/png;base64,{image}" alt="{html.escape(alt)}" width="700">'
    _emit(tag + _caption("Figure", name, f"{SIMULATED} " * simulated + caption))


def table(
    rows: pd.DataFrame,
    name: str,
    caption: str,
    *,
    formats: Mapping[str, Callable[[Any], str]] | None = None,
    download: pd.DataFrame | None = None,
    simulated: bool | None = None,
) -> None:
    cells = {
        h: [c if isinstance(c, str) else (formats or {}).get(str(h), words.cell)(c) for c in column]
        for h, column in rows.items()
    }
    shown = Table(pd.DataFrame(cells), rows, is_simulated() if simulated is None else simulated)
    file = "simulated-" * shown.simulated + name.removeprefix("tab-")
    link = csv_link(rows if download is None else download, file)
    _emit(_caption("Table", name, caption) + shown._repr_html_() + link)


def checks(*results: Result, of: str = "") -> None:
    if failed := dict.fromkeys(check.remedy for result in results for check in result.failed):
        display(Summary(f"Failed checks{': ' + of if of else ''}", cautions=tuple(failed)))


def outline(title: str, entries: Mapping[str, Sequence[str]]) -> None:
    for text in (title, *(" ".join([entry, *details]) for entry, details in entries.items())):
        answer(text)


def answer(text: str) -> None:
    display(Summary(text))


def _caption(kind: str, name: str, caption: str) -> str:
    names = _numbered[kind] = list(dict.fromkeys([*_numbered[kind], name]))
    return f"<p><b>{kind} {names.index(name) + 1}.</b> {html.escape(caption)}</p>"


def _emit(content: str) -> None:
    display({"text/html": f'<div class="tex2jax_ignore">{content}</div>'}, raw=True)
