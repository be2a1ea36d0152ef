"""The figure style that results and chapters share. Importing this loads Matplotlib."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from . import words

# Okabe and Ito's palette, which stays distinct under the common colour blindnesses.
BLUE, ORANGE, GREEN, PURPLE, SKY, RED = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
)
GREY = "#666666"
INDIGO = "#332288"
# A method, a size group or a sex keeps its colour wherever it is drawn.
COLOUR_OF = {
    "Annual": GREY,
    "1qIR": GREEN,
    "2qIR": PURPLE,
    "Joint": INDIGO,
    "Index-removal": BLUE,
    "Change-in-ratio": ORANGE,
    "Legal": BLUE,
    "Undersized": ORANGE,
    "Male": BLUE,
    "Female": RED,
    "Mature female": RED,
    "Immature female": ORANGE,
}
MARKERS = "os^DvP"
PAGE_WIDTH = 6.3  # inches of text on the PDF page, so that labels print at their stated size

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "figure.constrained_layout.use": True,
    "figure.figsize": (PAGE_WIDTH, 2.8),
    "figure.labelsize": 8.5,
    "font.size": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "text.parse_math": False,  # a dollar sign in a user's label is a dollar sign
}


def panels(rows: int = 1, columns: int = 1, *, height: float = 2.8, **options: Any) -> Any:
    """A page-wide figure and its axes."""
    return plt.subplots(rows, columns, figsize=(PAGE_WIDTH, height), **options)


def colours_of(names: Sequence[str]) -> list[str]:
    """Each series' own colour if all have different ones, and otherwise the palette in order."""
    own = [COLOUR_OF[name] for name in names if name in COLOUR_OF]
    if len(set(own)) == len(names):
        return own
    return [COLOURS[place % len(COLOURS)] for place in range(len(names))]


def style() -> AbstractContextManager[None]:
    """The shared style, leaving the caller's Matplotlib settings alone."""
    return mpl.rc_context(STYLE)


@contextmanager
def styled(rows: int = 1, columns: int = 1, **options: Any) -> Iterator[tuple[Figure, Any]]:
    with style():
        figure, axes = panels(rows, columns, **options)
        yield figure, axes
        finished(figure, False)


def finished(figure: Figure, simulated: bool) -> Figure:
    if simulated:
        mark_simulated(figure)
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    return figure


def mark_simulated(figure: Figure) -> None:
    # As a title it takes up room in the layout, so it is kept when the figure is saved.
    figure.suptitle("Simulated data", x=0.995, ha="right", color=RED, size=8)


def legend_above(figure: Figure, ax: Axes, **options: Any) -> None:
    """One legend for the whole figure, clear of the data."""
    handles, labels = ax.get_legend_handles_labels()
    options.setdefault("ncols", min(len(labels), 4))
    figure.legend(handles, labels, loc="outside upper center", **options)


def plain_numbers(axis: Axis) -> None:
    """Thousands separators, and no powers of ten on a logarithmic axis."""
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(FuncFormatter(_tick))


def _tick(value: float, _: Any) -> str:
    return words.number(value, 2) if 0 < abs(value) < 1e-4 else f"{value:,.10g}".replace("-", "−")


def percentages(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda v, _: f"{100 * v:.6g}%".replace("-", "−")))


def whole_numbers(axis: Axis, most: int = 7) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))


def short_dates(axis: Axis, most: int = 10) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=most)
    axis.set_major_locator(locator)
    axis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


def label_points(ax: Axes, points: Mapping[Any, tuple[float, float]]) -> None:
    """Name each point to its right, moving a name down if another is in the way."""
    ax.margins(x=0.08)
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    placed: list[tuple[float, float]] = []
    for name, (x, y) in sorted(points.items(), key=lambda point: -point[1][1]):
        across, up = x / (right - left), y / (top - bottom)
        crowded = any(0 <= a - across < 0.06 and abs(up - u) < 0.04 for a, u in placed) or any(
            0 <= x2 / (right - left) - across < 0.06 and abs(y2 / (top - bottom) - up) < 0.03
            for other, (x2, y2) in points.items()
            if other != name
        )
        offset = (-8, -8) if crowded else (5, 1)
        text = ax.annotate(str(name), (x, y), offset, textcoords="offset points", va="center")
        text.set(size=7.5, path_effects=[withStroke(linewidth=2.5, foreground="white")])
        placed.append((across, up))


def intervals(ax: Axes, x: Any, rows: pd.DataFrame, series: int = 0, **options: Any) -> None:
    """Points with their intervals. An open-ended interval runs off the top of the axes."""
    x = np.asarray(x, float)
    estimate, lower, upper = rows[["estimate", "lower", "upper"]].to_numpy(float).T
    colour = options.pop("color", COLOURS[series % len(COLOURS)])
    shown = np.where(np.isfinite(estimate), estimate, np.nan)
    ax.plot(x, shown, MARKERS[series % len(MARKERS)], color=colour, **options)
    closed = np.isfinite(lower) & np.isfinite(upper)
    ax.vlines(x[closed], lower[closed], upper[closed], color=colour, linewidth=1)
    for at, bottom in zip(x[np.isposinf(upper)], lower[np.isposinf(upper)], strict=True):
        ax.annotate(
            "",
            xy=(at, 1),
            xycoords=("data", "axes fraction"),
            xytext=(at, bottom),
            textcoords="data",
            arrowprops={"arrowstyle": "->", "color": colour, "shrinkA": 0, "shrinkB": 0},
        )
        highest = np.nanmax(np.r_[shown, upper[closed], bottom])
        ax.plot([at, at], [bottom, 1.2 * highest], alpha=0)  # so that it passes every closed one


def forest(ax: Axes, rows: Mapping[str, Any], colours: Sequence[str] | str = BLUE) -> None:
    """A labelled row for each estimate. Set the axis first: an interval past it gets an arrow."""
    left, right = ax.get_xlim()
    for y, row in enumerate(rows.values()):
        colour = colours if isinstance(colours, str) else colours[y]
        ends = np.clip([row["lower"], row["upper"]], left, right)
        ax.plot(ends, [y, y], color=colour, linewidth=1.2)
        ax.plot(row["estimate"], y, "o", color=colour)
        if row["lower"] < left:
            ax.plot(left, y, "<", color=colour, clip_on=False)
        if row["upper"] > right:
            ax.plot(right, y, ">", color=colour, clip_on=False)
    ax.set_yticks(range(len(rows)), list(rows))
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.tick_params("y", length=0)
    plain_numbers(ax.xaxis)


def by_keys(ax: Axes, rows: pd.DataFrame, keys: list[str]) -> None:
    """Intervals along the first key, with a series for each value of the other keys."""
    along = rows[keys[0]] if keys else pd.Series("", rows.index)
    if pd.api.types.is_numeric_dtype(along):
        at = along.astype(float)
        step = float(np.diff(np.unique(at)).min()) if at.nunique() > 1 else 1.0
        if (at % 1 == 0).all():
            whole_numbers(ax.xaxis, 10)
    else:
        codes, names = pd.factorize(along, use_na_sentinel=False)
        at, step = pd.Series(codes, rows.index), 1.0
        ax.set_xticks(range(len(names)), map(words.key, names))
        ax.tick_params("x", labelrotation=90 * (sum(len(str(name)) + 2 for name in names) > 90))
        ax.set_xlim(-0.5, len(names) - 0.5)
    series = list(rows.groupby(keys[1:], sort=False, dropna=False)) if keys[1:] else [((), rows)]
    labels = [", ".join(words.key(value) for value in key if pd.notna(value)) for key, _ in series]
    colours = colours_of(labels)
    for number, (name, (_, part)) in enumerate(zip(labels, series, strict=True)):
        shift = step * (number - (len(series) - 1) / 2) * min(0.2, 0.7 / len(series))
        # The space keeps Matplotlib from hiding a label that begins with an underscore.
        intervals(ax, at[part.index] + shift, part, number, color=colours[number], label=f" {name}")
    ax.set_xlabel(words.heading(keys[0]) if keys else "")
    plain_numbers(ax.yaxis)
