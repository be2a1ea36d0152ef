"""What a chapter calls: to set the book's style, open its tables, and put numbers in its prose."""

import warnings
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib_inline.backend_inline import set_matplotlib_formats

from .. import plotting, words
from ..display import Table, csv_link
from ..results import FitWarning
from .first_edition import *  # noqa: F403
from .markup import GLUE, building
from .opening import load as load
from .opening import load_if_given as load_if_given
from .opening import use_tables as use_tables
from .sliders import slider as slider


def start() -> None:
    """Set the book's style. Failed checks then appear in summaries alone, not also as warnings."""
    plt.figure()  # the notebook's backend resets the style when it first draws
    plt.close()
    plt.uninstall_repl_displayhook()  # which draws each figure once more than it is shown
    mpl.rcParams.update({**plotting.STYLE, "figure.dpi": 100})
    np.set_printoptions(legacy="1.25", precision=4, suppress=True)
    warnings.simplefilter("ignore", FitWarning)
    if shell := get_ipython():
        set_matplotlib_formats("retina")
        if building() and shell.display_formatter:
            shell.display_formatter.formatters["text/markdown"].for_type(pd.DataFrame, _as_table)


def say(**values: Any) -> None:
    """Name values for the prose, which shows each with the role ``glue:text``."""
    # myst_nb.glue would do this, but importing it loads Sphinx into every kernel.
    for name, value in values.items() if building() else ():
        text = value if isinstance(value, str) else words.number(value)
        metadata = {"scrapbook": {"name": name, "mime_prefix": GLUE}}
        display({GLUE + "text/plain": repr(text)}, raw=True, metadata=metadata)


def offer(rows: pd.DataFrame, name: str, text: str) -> None:
    """Link to a table that is too long to show."""
    display({"text/markdown": csv_link(rows, name, text)}, raw=True)


def _as_table(rows: pd.DataFrame) -> str:
    if any(rows.index.names) or not pd.api.types.is_integer_dtype(rows.index):
        rows = rows.reset_index(names=[name or " " for name in rows.index.names])
    headings = [" ".join(map(words.key, h if isinstance(h, tuple) else [h])).strip() for h in rows]
    cells = rows.astype(object).set_axis(headings, axis=1)
    cells = cells.apply(lambda c: c.map(words.key if c.name in ("Year", "Season") else words.cell))
    return Table(cells, rows, bool(rows.attrs.get("simulated")))._repr_markdown_()
