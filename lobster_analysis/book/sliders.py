"""A figure with a slider: a still from Matplotlib, and its frames for Plotly to draw in the HTML.

Plotly's own sliders ignore the keyboard, so chapters/_static/sliders.js uses the browser's.
"""

import json
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from .. import plotting, words
from .markup import SLIDER, building

# Matplotlib's name and Plotly's. Lines differ by more than their colour.
_DASHES = [("-", "solid"), ("--", "dash"), (":", "dot"), ("-.", "dashdot")]


def slider(
    table: pd.DataFrame,
    *,
    x: str,
    y: str,
    over: str,
    label: str,
    still: Sequence[Any],
    by: str | None = None,
    dots: str | None = None,
    band: tuple[str, str] | None = None,
    note: str | None = None,
    across: float | None = None,
    upright: float | None = None,
    simulated: bool = False,
    **axes: Any,
) -> None:
    """Draw `y` against `x`, with a slider that steps through the values of the column `over`.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each point. The slider's positions are in the order of the rows.
    x, y, over : str
        Columns.
    label : str
        The slider's name.
    still : sequence
        The few positions to show in print and in a notebook. The slider starts at the middle one.
    by, dots : str, optional
        A column that names several lines, and the one of those to draw as points.
    band : pair of str, optional
        Columns to shade between.
    note : str, optional
        A column with a short finding for each position, which screen readers also speak.
    across, upright : float, optional
        Where to rule a level line, and a vertical one.
    simulated : bool
    **axes
        For Matplotlib's ``Axes.set``: ``xlabel``, ``ylim``, ``xscale`` and so on.
    """
    frames = dict(list(table.groupby(over, sort=False)))
    if not len(still) or not set(still) <= set(frames):
        raise ValueError(f"still must be among the values of {over}: {words.listed(frames)}.")
    names = list(table[by].unique()) if by else [""]
    colours = plotting.colours_of(names)
    notes = {at: str(rows[note].iloc[0]) if note else "" for at, rows in frames.items()}

    def lines(at: Any) -> list[pd.DataFrame]:
        return [frames[at][frames[at][by] == name] if by else frames[at] for name in names]

    # One line a position can share a panel. Any more would tangle.
    apart = bool(by or band)
    shared = {"sharex": True, "sharey": True, "squeeze": False}
    figure, (panels,) = plotting.panels(1, len(still) if apart else 1, **shared)
    for place, at in enumerate(still):
        ax = panels[place * apart]
        for number, (name, rows) in enumerate(zip(names, lines(at), strict=True)):
            colour = colours[number] if apart else plotting.COLOURS[place % len(plotting.COLOURS)]
            dash, _ = _DASHES[(number if apart else place) % len(_DASHES)]
            text = name if apart else ": ".join(filter(None, [words.key(at), notes[at]]))
            ax.plot(rows[x], rows[y], "o" if name == dots else dash, color=colour, label=text)
            if band:
                ax.fill_between(rows[x], rows[band[0]], rows[band[1]], fc=colour, alpha=0.25)
        if apart:
            _title(ax, f"{label}: {words.key(at)}", notes[at], 105 // len(still))
    first = panels[0]
    # The axes hold every position, so that only the lines move.
    for column in (y, *(band or ())):
        first.update_datalim(np.column_stack([first.convert_xunits(table[x]), table[column]]))
    for ax in panels:
        for at, rule in ((across, ax.axhline), (upright, ax.axvline)):
            if at is not None:
                rule(at, color=plotting.GREY, linewidth=0.6)
        ax.margins(x=0.02 if dots else 0)
        ax.set(**{"xlabel": words.heading(x), "ylabel": words.heading(y)} | axes)
        ax.label_outer()
    _ticks(first, dates=pd.api.types.is_datetime64_any_dtype(table[x]))
    if by:
        figure.legend(first.lines[: len(names)], names, loc="outside lower center", ncols=5)
    elif not apart:
        figure.legend(loc="outside right center", title=label, alignment="left")
    plotting.finished(figure, simulated)

    def traces(at: Any) -> list[dict[str, Any]]:
        drawn: list[dict[str, Any]] = []
        for number, (name, rows) in enumerate(zip(names, lines(at), strict=True)):
            colour = colours[number]
            _, dash = _DASHES[number % len(_DASHES)]
            line: dict[str, Any] = {"x": _numbers(first.convert_xunits(rows[x])), "mode": "lines"}
            edge = line | {"line": {"width": 0}, "showlegend": False, "fillcolor": colour + "55"}
            for column, fill in zip(band or (), ("none", "tonexty"), strict=False):
                drawn.append(edge | {"y": _numbers(rows[column]), "fill": fill})
            line |= {"name": str(name), "y": _numbers(rows[y]), "showlegend": bool(by)}
            line |= {"mode": "markers"} if name == dots else {}
            drawn.append(line | {"line": {"color": colour, "dash": dash, "width": 2.5}})
        return drawn

    if building():
        moving = {
            "label": label,
            "start": list(frames).index(still[len(still) // 2]),
            "simulated": simulated,
            "xaxis": _axis(first.xaxis),
            "yaxis": _axis(first.yaxis),
            "across": across,
            "upright": upright,
            "frames": [
                {"at": words.key(at), "note": notes[at], "data": traces(at)} for at in frames
            ],
        }
        data = json.dumps(moving, separators=(",", ":")).replace("<", "\\u003c")
        display({"text/html": f"{SLIDER}{data}</script>"}, raw=True)
    plt.show()


def _title(ax: Axes, title: str, note: str, width: int) -> None:
    ax.set_title(title, pad=26 if note else None)
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    ax.annotate(textwrap.fill(note, width), (0, 1), (0, 21), va="top", size=7.5, **place)


def _ticks(ax: Axes, *, dates: bool) -> None:
    """Few enough for a phone."""
    plotting.plain_numbers(ax.yaxis)
    if dates:
        plotting.short_dates(ax.xaxis, 5)
    else:
        plotting.plain_numbers(ax.xaxis)


def _axis(axis: Axis) -> dict[str, Any]:
    """The still's axis, in Plotly's terms."""
    limits, ticks, scale = axis.get_view_interval(), axis.get_majorticklocs(), axis.get_scale()
    return {
        "title": {"text": axis.get_label_text(), "standoff": 8},
        "type": scale,
        "range": _numbers(np.log10(limits) if scale == "log" else limits),
        "tickvals": _numbers(ticks),
        "ticktext": axis.get_major_formatter().format_ticks(list(ticks)),
    }


def _numbers(values: Any) -> list[float | None]:
    """Six digits keep the page small. JSON has no NaN, and null leaves a gap in a line."""
    return [float(f"{v:.6g}") if np.isfinite(v) else None for v in np.asarray(values, float)]
