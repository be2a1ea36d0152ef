"""Which table a chapter runs on: the study's, or the user's that replaces it."""

import html
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd
from IPython.display import display

from ..display import escape
from ..records.folder import folder_tables
from ..results import DataError
from ..tables.bundled import bundled_source
from ..tables.folder import folder_sources, with_credit
from ..tables.sources import RECORDS, Source
from .markup import building

_own: dict[str, Source] = {}


def use_tables(folder: str, names: Mapping[str, str]) -> None:
    """Make `load` open the named tables in this folder, in place of the bundled ones."""
    sources = {s.name: s for s in folder_sources(Path(folder)) if s.layout != RECORDS}
    if not sources.keys() >= set(names.values()):
        sources |= {one.name: one for one in folder_tables(Path(folder))}
    _own.clear()
    for ours, theirs in names.items():
        _own[ours] = with_credit(replace(sources[theirs], layout=bundled_source(ours).layout), ours)


def has(name: str) -> bool:
    return not _own or name in _own


def source_of(name: str) -> Source:
    if not has(name):
        layout = bundled_source(name).layout
        raise DataError(f"It needs a {layout} table, and your folder has none for it.")
    return _own.get(name) or bundled_source(name)


def load(name: str) -> pd.DataFrame:
    """Open a bundled table, or the user's table that replaces it, and say which file it is."""
    source = source_of(name)
    rows = source.read()
    facts = "; ".join(filter(None, [source.title, source.place, source.species]))
    sentences = [f"{source.origin}, {len(rows):,} rows", facts, source.citation]
    text = " ".join(sentence.rstrip(".") + "." for sentence in sentences if sentence)
    title = "Simulated data:" if source.simulated else "Data:"
    myst = f"::::{{container}} data-source\n\n**{title}** {escape(text)}\n::::"
    plain = f'<p class="tex2jax_ignore"><b>{title}</b> {html.escape(text)}</p>'
    display({"text/markdown": myst} if building() else {"text/html": plain}, raw=True)
    return rows


def load_if_given(**names: str) -> dict[str, pd.DataFrame]:
    """As `load`, for tables that an analysis can do without."""
    return {role: load(name) for role, name in names.items() if has(name)}
