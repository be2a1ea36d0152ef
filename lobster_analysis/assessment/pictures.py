"""The assessment's standard figures."""

from typing import Any

from matplotlib.figure import Figure

from .. import plotting, words
from ..results import Result, stack

# For each kind of observation: the column of its series, that of its axis, and the axes' labels.
OBSERVED = {
    "catch_rates": ("season", "year", "Year", "Catch rate"),
    "settlement": ("", "recruit_year", "Year of recruitment", "Settlement"),
    "lengths": ("stage", "size", "Size (mm)", "Mean share of a sample"),
    "tags": ("sex", "size", "Size at release (mm)", "Mean growth of tags (mm)"),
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
        for i, (label, part) in enumerate(rows.groupby("series")):
            share = part["animals"] / part.groupby(x)["animals"].transform("sum")
            means = part[["observed", "expected"]].mul(share, axis=0).groupby(part[x]).sum()
            ax.plot(means["expected"], f"C{i}", linewidth=1)
            ax.plot(means["observed"], f"C{i}{'os^'[i]}", markersize=3, label=words.heading(label))
        ax.set(xlabel=x_label, ylabel=y_label, ylim=(None, 1.3 * ax.get_ylim()[1]))
        ax.legend(loc="upper left", ncols=2, fontsize=7.5, handletextpad=0, columnspacing=0.5)
        plotting.whole_numbers(ax.xaxis, 5)
    axes.flat[-1].set_visible(len(fit.fitted) % 2 == 0)
    return figure
