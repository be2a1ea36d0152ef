"""How a chapter opens its data and shows its numbers, figures and tables.

In a build these write MyST directives, so that Sphinx numbers them. In Jupyter they write HTML.
"""

import base64
import html
import io
import json
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from .. import plotting
from ..results import DataError, FitWarning, Result
from ..tables.bundled import bundled_source
from ..tables.folder import folder_sources, with_credit
from ..tables.sources import Source
from . import words
from .markup import BUILDING, GLUE, escape, inert_csv, pipe_table


@dataclass
class _Chapter:
    own_tables: dict[str, Source] | None = None
    simulated: bool = False  # whether the table opened last is
    numbered: dict[str, list[str]] = field(default_factory=lambda: {"Figure": [], "Table": []})


_chapter = _Chapter()


def start() -> None:
    """Set the book's figure style. Chapters show failed checks with `checks`, not as warnings."""
    plt.figure()  # the notebook's backend resets the style when it first draws
    plt.close()
    mpl.rcParams.update(plotting.STYLE)
    warnings.simplefilter("ignore", FitWarning)


def use_tables(folder: str, names: Mapping[str, str]) -> None:
    """Make `data` open the named tables in this folder, in place of the bundled ones."""
    sources = {source.name: source for source in folder_sources(Path(folder))}
    _chapter.own_tables = {
        ours: with_credit(replace(sources[theirs], layout=bundled_source(ours).layout), ours)
        for ours, theirs in names.items()
    }


def data(name: str) -> tuple[pd.DataFrame, Source]:
    """Open a bundled table, or the user's table that replaces it, and say which file it is."""
    source = bundled_source(name)
    if _chapter.own_tables is not None:
        if name not in _chapter.own_tables:
            raise DataError(f"It needs a {source.layout} table, and your folder has none for it.")
        source = _chapter.own_tables[name]
    rows = source.read()
    _chapter.simulated = source.simulated
    facts = "; ".join(filter(None, [source.title, source.place, source.species]))
    sentences = [f"{source.path.name}, {len(rows):,} rows", facts, source.citation]
    text = " ".join(sentence.rstrip(".") + "." for sentence in sentences if sentence)
    title = "Simulated data:" if source.simulated else "Data:"
    _emit(
        f"::::{{container}} data-source\n\n**{title}** {escape(text)}\n::::",
        f"<p><b>{title}</b> {html.escape(text)}</p>",
    )
    return rows, source


def optional_data(**names: str) -> dict[str, pd.DataFrame]:
    """As `data`, for tables that an analysis uses together and can do without."""
    own, tables, simulated = _chapter.own_tables, {}, _chapter.simulated
    for role, name in names.items():
        if own is None or name in own:
            tables[role], source = data(name)
            simulated |= source.simulated
    _chapter.simulated = simulated
    return tables


def is_simulated() -> bool:
    return _chapter.simulated


def say(**values: Any) -> None:
    """Name values for the prose, which shows each with the role ``glue:text``."""
    for name, value in values.items():
        text = value if isinstance(value, str) else words.number(value)
        _glue(name, {"text/plain": repr(text)})


def figure(
    drawn: Figure, name: str, caption: str, *, alt: str, simulated: bool | None = None
) -> None:
    """Show a numbered figure. By default it is simulated if the table opened last is."""
    if _chapter.simulated if simulated is None else simulated:
        drawn.text(1, 1, "Simulated data", ha="right", va="bottom", color=plotting.RED, size=8)
        caption = f"Simulated data. {caption}"
    png = io.BytesIO()
    drawn.savefig(png, dpi=190, bbox_inches="tight", pad_inches=0.04, metadata={"Software": None})
    plt.close(drawn)
    image = base64.b64encode(png.getvalue()).decode()
    _glue(name, {"image/png": image})
    _emit(
        f"::::{{glue:figure}} {name}\n:name: {name}\n"
        f":alt: {json.dumps(alt, ensure_ascii=False)}\n\n{escape(caption)}\n::::",
        f'<img src="data:image/png;base64,{image}" alt="{html.escape(alt)}" width="700">'
        + _caption("Figure", name, caption),
    )


def table(
    rows: pd.DataFrame,
    name: str,
    caption: str,
    *,
    formats: Mapping[str, Callable[[Any], str]] | None = None,
    download: pd.DataFrame | None = None,
    simulated: bool | None = None,
) -> None:
    """Show a numbered table, with a link to it (or to `download`) as CSV at full precision."""
    simulated = _chapter.simulated if simulated is None else simulated
    caption = f"Simulated data. {caption}" if simulated else caption
    cells = _as_text(rows, formats or {})
    numeric = [
        i > 0 and bool(column.str.fullmatch(r"([−<+] ?)?[\d∞—].*|").all())
        for i, (_, column) in enumerate(cells.items())
    ]
    csv = base64.b64encode(inert_csv(rows if download is None else download)).decode()
    file = f"{'simulated-' if simulated else ''}{name.removeprefix('tab-')}.csv"
    link = f'<p class="download"><a download="{file}" href="data:text/csv;base64,{csv}">CSV</a></p>'
    _emit(
        f"::::{{table}} {escape(caption)}\n:name: {name}\n\n{pipe_table(cells, numeric)}\n::::"
        f"\n\n{link}",
        _caption("Table", name, caption) + cells.to_html(index=False) + link,
    )


def checks(*results: Result, of: str = "") -> None:
    """Show the failed checks, if there are any."""
    failed = dict.fromkeys(check.remedy for result in results for check in result.failed)
    if failed:
        title, body = f"Failed checks{': ' + of if of else ''}", "\n\n".join(map(escape, failed))
        _emit(
            f"::::{{admonition}} {escape(title)}\n:class: warning\n\n{body}\n::::",
            f"<blockquote><b>{html.escape(title)}</b>"
            + "".join(f"<p>{html.escape(remedy)}</p>" for remedy in failed)
            + "</blockquote>",
        )


def outline(title: str, entries: Mapping[str, Sequence[str]]) -> None:
    """Show a titled list in which each entry has a list of its own."""
    myst, items = f"```{{rubric}} {escape(title)}\n```\n\n", ""
    for entry, details in entries.items():
        myst += f"- {escape(entry)}\n" + "".join(f"  - {escape(one)}\n" for one in details)
        inner = "".join(f"<li>{html.escape(one)}</li>" for one in details)
        items += f"<li>{html.escape(entry)}<ul>{inner}</ul></li>"
    _emit(myst, f"<h3>{html.escape(title)}</h3><ul>{items}</ul>")


def answer(text: str) -> None:
    """A solution's conclusion, worded from what its code found."""
    _emit(escape(text), f"<p>{html.escape(text)}</p>")


def _as_text(rows: pd.DataFrame, formats: Mapping[str, Callable[[Any], str]]) -> pd.DataFrame:
    def text(cell: Any) -> str:
        return words.number(cell) if isinstance(cell, float) or pd.isna(cell) else str(cell)

    columns = {
        heading: [cell if isinstance(cell, str) else formats.get(heading, text)(cell) for cell in c]
        for heading, c in rows.items()
    }
    return pd.DataFrame(columns, dtype=str)


def _caption(kind: str, name: str, caption: str) -> str:
    names = _chapter.numbered[kind]
    if name not in names:
        names.append(name)
    return f"<p><b>{kind} {names.index(name) + 1}.</b> {html.escape(caption)}</p>"


def _emit(myst: str, plain_html: str) -> None:
    if os.environ.get(BUILDING):
        display({"text/markdown": myst}, raw=True)
    else:
        display({"text/html": f'<div class="tex2jax_ignore">{plain_html}</div>'}, raw=True)


def _glue(name: str, bundle: dict[str, str]) -> None:
    # myst_nb.glue would do this, but importing it loads Sphinx into every kernel.
    if os.environ.get(BUILDING):
        display(
            {GLUE + kind: value for kind, value in bundle.items()},
            raw=True,
            metadata={"scrapbook": {"name": name, "mime_prefix": GLUE}},
        )
