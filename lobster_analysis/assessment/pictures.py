"""The assessment's standard figures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import plotting, words
from ..results import Result, stack
from ..tables.layouts.stock import STAGES

# For each kind of observation: the column of its series, that of its axis, and the axes' labels.
OBSERVED = {
    "catch_rates": ("season", "year", "Year", "Catch rate"),
    "settlement": ("", "recruit_year", "Year of recruitment", "Settlement"),
    "lengths": ("stage", "size", "Size (mm)", "Mean share of a sample"),
    "tags": ("sex", "size", "Size at release (mm)", "Mean growth of tags (mm)"),
}
SERIES = {
    "catch_rate": "Catch rate",
    "settlement": "Settlement",
    "male_size": "Male size (mm)",
    "female_size": "Female size (mm)",
    "male_share": "Share of males",
    "growth": "Growth of tags (mm)",
}


def history(fit: Result) -> Figure:
    figure, axes = plotting.panels(1, 3, height=2.3)
    for ax, quantity in zip(axes, ("biomass", "exploitation", "recruitment"), strict=True):
        rows = fit.rows(quantity).astype({"year": int})
        ax.fill_between("year", "lower", "upper", data=rows, alpha=0.25, linewidth=0)
        ax.plot("year", "estimate", data=rows, label="Estimate")
        ax.set(ylabel=fit._heading(quantity), xlabel="Year", ylim=(0, None))
        plotting.whole_numbers(ax.xaxis, 3)
        plotting.plain_numbers(ax.yaxis)
    return figure


def status(points: Result) -> Figure:
    rows = stack(*map(points.rows, ("b0", "biomass", "bmsy")))
    figure, ax = plotting.panels()
    plotting.by_keys(ax, rows.assign(state=["Unfished", "Now", "At MSY"]), ["state"])
    ax.set(ylabel=points._heading("biomass"), ylim=(0, None))
    return figure


def curve(steady: Result) -> Figure:
    figure, axes = plotting.panels(1, 2, height=2.3)
    for ax, name in zip(axes, ("yield", "biomass"), strict=True):
        ax.plot("rate", name, ".-", data=steady.table.sort_values("rate"))
        ax.set(xlabel="Share taken in half a year", ylabel=steady._heading(name), ylim=(0, None))
        plotting.percentages(ax.xaxis)
        plotting.plain_numbers(ax.yaxis)
    return figure


def observations(fit: Any) -> Figure:
    down = (len(fit.fitted) + 1) // 2
    figure, axes = plotting.panels(down, 2, height=2.5 * down)
    for ax, (name, rows) in zip(axes.flat, fit.fitted.items(), strict=False):
        series, x, x_label, y_label = OBSERVED[name]
        rows = rows.assign(animals=rows.get("animals", 1), series=rows.get(series, "observed"))
        if name == "tags":  # in bands of size, wider where tags are few
            rows[x] = rows.groupby(rows[x].rank(pct=True).round(1))[x].transform("mean")
        groups = rows.groupby("series")
        colours = plotting.colours_of([words.heading(label) for label in groups.groups])
        for (label, part), colour, marker in zip(groups, colours, "os^", strict=False):
            share = part["animals"] / part.groupby(x)["animals"].transform("sum")
            means = part[["observed", "expected"]].mul(share, axis=0).groupby(part[x]).sum()
            ax.plot(means["expected"], color=colour, linewidth=1)
            ax.plot(
                means["observed"], marker, color=colour, markersize=3, label=words.heading(label)
            )
        ax.set(xlabel=x_label, ylabel=y_label, ylim=(None, 1.3 * ax.get_ylim()[1]))
        ax.legend(loc="upper left", ncols=2, fontsize=7.5, handletextpad=0, columnspacing=0.5)
        plotting.whole_numbers(ax.xaxis, 5)
    axes.flat[-1].set_visible(len(fit.fitted) % 2 == 0)
    return figure


def _series(result: Result) -> tuple[Figure, list[tuple[Any, str, pd.DataFrame]]]:
    """A panel for each series, and its rows in order of ``time``."""
    table = result.table.assign(time=lambda t: t["year"] + (t["season"] == "spring_summer") / 2)
    groups = list(table.groupby("series", sort=False))
    down = (len(groups) + 2) // 3
    figure, axes = plotting.panels(down, min(len(groups), 3), height=1.75 * down, squeeze=False)
    for ax in axes.flat[len(groups) :]:
        ax.set_visible(False)
    for ax in axes.flat:
        plotting.whole_numbers(ax.xaxis, 3)
    figure.supxlabel("Year")
    panels = zip(axes.flat, groups, strict=False)
    return figure, [(ax, SERIES[name], rows.sort_values("time")) for ax, (name, rows) in panels]


def residuals(found: Result) -> Figure:
    figure, panels = _series(found)
    for ax, title, rows in panels:
        ax.axhspan(-2, 2, color="0.93")
        ax.vlines(rows["time"], 0, rows["residual"], linewidth=0.8)
        ax.plot(rows["time"], rows["residual"], "o", markersize=2.5)
        ax.set_title(title.removesuffix(" (mm)"))
    figure.supylabel("Residual (standard deviations)")
    return figure


def length_residuals(found: Any) -> Figure:
    counts = found._lengths
    # On the square-root scale, counts have the same variance whatever their mean.
    gaps = 2 * (counts["observed"] + 0.375) ** 0.5 - 2 * (counts["expected"] + 0.375) ** 0.5
    figure, axes = plotting.panels(1, 3, height=2.6, sharey=True)
    for ax, stage in zip(axes, STAGES, strict=True):
        grid, years = gaps[stage].unstack(), gaps.index.levels[2]
        grid = grid.reindex(columns=range(years.min(), years.max() + 1))
        across = np.arange(years.min() - 0.5, years.max() + 1)
        up = np.r_[grid.index, 2 * grid.index[-1] - grid.index[-2]] - np.diff(grid.index)[0] / 2
        mesh = ax.pcolormesh(across, up, grid, cmap="RdBu_r", vmin=-3, vmax=3)
        ax.set(title=words.heading(stage), xlabel="Year")
        plotting.whole_numbers(ax.xaxis, 3)
    axes[0].set_ylabel("Size (mm)")
    figure.colorbar(mesh, extend="both", label="Residual (standard deviations)")
    return figure


def predictive(found: Result) -> Figure:
    figure, panels = _series(found)
    for ax, title, rows in panels:
        ax.vlines("time", "lower", "upper", data=rows, color=plotting.SKY, linewidth=2)
        for inside, mark in ((True, "k."), (False, "C5x")):
            ax.plot("time", "observed", mark, markersize=4, data=rows[rows["inside"] == inside])
        ax.set_title(title)
    return figure


def retrospective(fits: Result) -> Figure:
    rows = fits.rows("biomass").astype({"year": int})
    rows = rows[rows["year"] > rows["last_year"].min() - 12]
    figure, ax = plotting.panels(height=2.4)
    for i, (last, part) in enumerate(rows.groupby("last_year", sort=False)):
        look = {"color": "black", "zorder": 3} if i == 0 else {"linewidth": 1}
        ax.plot("year", "estimate", "o-", markevery=[-1], data=part, label=f"To {last}", **look)
    ax.set(xlabel="Year", ylabel=fits._heading("biomass"), ylim=(0, None))
    ax.legend(ncols=3, loc="lower left")
    plotting.whole_numbers(ax.xaxis)
    plotting.plain_numbers(ax.yaxis)
    return figure


def profile(found: Result) -> Figure:
    rows = found.table.set_index("natural_mortality")
    figure, (ax, stock) = plotting.panels(1, 2, height=2.7, width_ratios=(3, 2))
    for name, mark in zip(rows.columns[:-2], plotting.MARKERS, strict=False):
        ax.plot(rows[name], f"{mark}-", markersize=3, linewidth=1, label=words.heading(name))
    ax.plot(rows["total"], "k", label="Total")
    ax.set(ylabel="Loss of log-likelihood", ylim=(0, min(30, ax.get_ylim()[1])))
    stock.plot(rows["biomass"], "k.-")
    stock.set(ylabel=found._heading("biomass"), ylim=(0, 1.1 * rows["biomass"].max()))
    plotting.plain_numbers(stock.yaxis)
    figure.supxlabel(found._heading("natural_mortality"))
    ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), fontsize=7.5)
    return figure


def trials(found: Result) -> Figure:
    names = found.table["trial"].unique()
    figure, axes = plotting.panels(1, 3, height=0.9 + 0.2 * len(names), sharey=True)
    for ax, (quantity, rows) in zip(
        axes, found.table.groupby("quantity", sort=False), strict=False
    ):
        ax.axvline(rows["estimate"].iloc[0], color="black", linestyle=":", linewidth=0.8)
        ax.hlines(range(len(names)), rows["lower"], rows["upper"], linewidth=1)
        ax.plot(rows["estimate"], range(len(names)), "o")
        ax.set(xlabel=found._heading(str(quantity)), xlim=(0, None))
        plotting.plain_numbers(ax.xaxis)
    plotting.percentages(axes[2].xaxis)
    axes[0].set_yticks(range(len(names)), names)
    axes[0].invert_yaxis()
    return figure


def chances(options: Result) -> Figure:
    figure, ax = plotting.panels(height=2.4)
    for name, mark in zip(options.table.filter(like="chance"), plotting.MARKERS, strict=False):
        ax.plot("catch", name, f"{mark}-", data=options.table, label=options._heading(name))
    ax.set(xlabel=options._heading("catch"), ylabel="Chance", ylim=(-0.03, 1.03))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    plotting.percentages(ax.yaxis)
    plotting.plain_numbers(ax.xaxis)
    return figure
