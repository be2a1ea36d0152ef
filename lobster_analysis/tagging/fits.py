"""Fit any model of the chances of return, and check, describe and draw the result."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..profiles import BORROWED_DF, Sweep
from ..results import ESTIMATE_COLUMNS, Check, DataError, Floats, Result, plotting, require_level
from .releases import Releases, design_checks, of_stock

_TWO_PLACES = ["fishing_mortality", "natural_mortality", "fishing_rate", "survival"]
FORMS: dict[str, Any] = dict.fromkeys(_TWO_PLACES, words.two) | {"recovery": words.three}
FORMS |= {"reporting_rate": lambda rate: words.percent(rate, int(rate < 0.095))}


@dataclass(frozen=True, eq=False)
class Model:
    releases: Releases
    # From (..., parameters), real or complex: each period's recovery and survival, and a function
    # that takes slopes by those two back to slopes by the parameters.
    rates: Callable[[Any], tuple[Any, Any, Callable[[Any, Any], Any]]]
    guesses: Floats
    logged: Any  # searched by its logarithm, unless it may well be exactly 0
    most: Floats  # above 1, it stands for infinity
    reported: list[tuple[dict[str, Any], int, float]]  # a row's keys, its parameter, and a factor
    overdispersed: bool = True  # whether the intervals allow for more than multinomial scatter

    def __post_init__(self) -> None:
        if not self.releases.returned.any():
            stock = of_stock(self.releases.stock)
            raise DataError(f"No tag was returned{stock}, so nothing can be estimated.")

    def _values(self, x: Any) -> Any:
        return np.where(self.logged, np.exp(x), x)

    def point(self, values: Floats) -> Floats:
        return np.where(self.logged, np.log(np.maximum(values, 1e-7)), values)

    def _deviance(self, x: Floats) -> tuple[Floats, Floats]:
        """Minus twice the log-likelihood, and its gradient."""
        (caught, outlived, lost), values = self.releases.totals, self._values(x)
        recovery, survival, slopes = self.rates(values)
        later = np.zeros_like(recovery)  # the chance of return, for a tag that outlives a period
        for j in range(len(lost) - 1, 0, -1):
            later[..., j - 1] = recovery[..., j] + survival[..., j] * later[..., j]
        never = 1 - recovery - survival * later
        safe = np.maximum(never, 1e-4)
        past = never / safe - 1  # there the logarithm goes on as a parabola, to lead a search back
        fit = scipy.special.xlogy(caught, recovery) + scipy.special.xlogy(outlived, survival)
        fit += lost * (np.log(safe) + past - past**2 / 2)
        weight = lost * (1 - past) / safe
        for j in range(1, len(lost)):
            weight[..., j] += weight[..., j - 1] * survival[..., j - 1]
        by_recovery = weight - caught / np.maximum(recovery, 1e-200)
        by_survival = weight * later - outlived / np.maximum(survival, 1e-200)
        gradient = slopes(by_recovery, by_survival) * np.where(self.logged, values, 1)
        return -2 * fit.sum(axis=-1), 2 * gradient

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep(self._deviance, np.c_[self.point(0 * self.most), self.point(self.most)])

    @cached_property
    def best(self) -> Floats:
        return self.sweep.lowest(self.point(self.guesses)[:, None])[0].ravel()

    def natural(self, x: Floats) -> Floats:
        """Parameters on their own scale, with 0 or infinity at the ends of the search."""
        (low, high), top = self.sweep.bounds.T, np.where(self.most > 1, np.inf, self.most)
        return np.select([x <= low + 1e-7, x >= high - 1e-7], [0, top], self._values(x))

    @cached_property
    def confounding(self) -> Floats:
        """The directions in which parameters can move without changing any cell."""
        size = len(self.most)
        generic = 0.25 + 0.1 * np.sin(np.arange(size) ** 2) + 1e-20j * np.eye(size)
        cells = self.releases.chances(*self.rates(generic)[:2])[:, self.releases.released > 0]
        slopes = (1e20 * cells.imag / np.maximum(cells.real, 1e-200)).reshape(size, -1)
        return scipy.linalg.null_space(slopes.T, rcond=1e-9)

    @cached_property
    def dispersion(self) -> tuple[float, float]:
        """The returns' variance over the multinomial's, and its degrees of freedom."""
        statistics = self.goodness()[1]
        if not (self.overdispersed and statistics["df"]):
            return 1.0, np.inf
        return statistics["chi_squared"] / statistics["df"], statistics["df"] + BORROWED_DF

    def cutoff(self, level: float) -> float:
        """How far the deviance may rise within an interval: never less than for a multinomial."""
        dispersion, df = self.dispersion
        estimated = dispersion * scipy.stats.t.ppf((1 + level) / 2, df) ** 2
        return float(max(estimated, scipy.stats.chi2.ppf(level, 1)))

    def estimates(self, level: float) -> pd.DataFrame:
        x, rise = self.best, self.cutoff(level)
        limits, flat = self.sweep.limits(x, rise, self.point(self.guesses[1:]))
        value, lower, upper = self.natural(np.c_[x, limits].T)
        free, error = (value > 0) & (value < self.most), np.full(len(x), np.nan)
        information = self.sweep.derivatives(x)[1][np.ix_(free, free)] / 2
        variance = np.diag(np.linalg.pinv(information, 1e-12, hermitian=True))
        variance = variance * max(self.dispersion[0], 1)
        error[free] = np.sqrt(np.where(variance > 0, variance, np.nan))
        error *= np.where(self.logged, self._values(x), 1)
        flat &= (value < np.inf) | (lower == 0)
        lost = flat | (np.abs(self.confounding).sum(axis=1) > 1e-6)
        value[lost] = error[lost] = np.nan
        keys, source, factors = map(list, zip(*self.reported, strict=True))
        labels = [{"quantity": "", **self.releases.stock, **row} for row in keys]
        table = pd.DataFrame(labels, dtype=object)
        numbers, scale = np.c_[value, error, lower, upper][source], np.c_[factors]
        table[ESTIMATE_COLUMNS] = np.where(scale > 0, numbers, 0) * scale
        return table

    def goodness(self) -> tuple[pd.DataFrame, dict[str, float]]:
        """The fitted returns, and the statistics that add up over stocks."""
        one, released = self.releases, self.releases.released[:, None]
        chances = one.chances(*self.rates(self._values(self.best))[:2])
        chances = np.c_[chances, 1 - chances.sum(axis=1)].clip(1e-200)
        counts = np.c_[one.returned, one.released - one.returned.sum(axis=1)]
        expected, sparse = chances * released, chances * released < 2
        seen, due = (np.r_[a[~sparse], (a * sparse).sum(axis=1)] for a in (counts, expected))
        kept, parameters = (due > 1e-3) | (seen > 0), len(self.best) - self.confounding.shape[1]
        fit = scipy.special.xlogy(counts, chances).sum()
        cells = {"returned": counts.astype(int), "expected": expected}
        return one.long(**cells, released=(released + 0 * counts).astype(int)), {
            "log_likelihood": fit,
            "parameters": parameters,
            "aic": 2 * parameters - 2 * fit,
            "deviance": 2 * (scipy.special.xlogy(counts, counts / released.clip(1)).sum() - fit),
            "chi_squared": ((seen - due)[kept] ** 2 / due[kept]).sum(),
            "df": max(kept.sum() - np.count_nonzero(released) - parameters, 0),
        }


@dataclass(frozen=True, eq=False, repr=False)
class TagFit(Result):
    """What `tag_mortality` and `brownie` return.

    ``statistics`` has ``log_likelihood`` (without its constant), ``parameters``, ``aic``,
    ``deviance``, and Pearson's ``chi_squared`` with its ``df``, ``p_value`` and ``dispersion``, for
    which each release's sparse cells are pooled. Several stocks are summed.

    Attributes
    ----------
    fitted : pandas.DataFrame
        The tags ``returned``, ``expected`` and ``released``, by ``release`` and ``period``.
    assumed : str
        What the fit took as known, in sentences.
    """

    fitted: pd.DataFrame = field(kw_only=True)
    assumed: str = field(default="", kw_only=True)

    _headings = {"fishing_rate": "Fishing mortality while open", "recovery": "Recovery rate"}
    _units = {"fishing_rate": "a year", "natural_mortality": "a year"}
    _units |= {"catchability": "per unit of effort"}
    _forms = FORMS

    def _findings(self) -> Iterable[str]:
        table = self.table.assign(edge=_on_edge(self.table))
        for rows, cells in zip(_each(table), _each(self.fitted), strict=True):
            released = cells.drop_duplicates("release")["released"].sum()
            returned = cells["returned"].sum()
            share = words.percent(returned / released, 1)
            yield f"Of {released:,} tags{of_stock(rows.iloc[0])}, {returned:,} ({share}) came back."
            if len(vague := rows[_vague_reporting(rows)]):
                span = _reporting(vague.iloc[0])
                yield f"They allow any reporting rate from {span}, so mortality is not settled."
                continue
            for name in rows["quantity"].unique()[::-1]:
                if name != "fishing_mortality" or "fishing_rate" not in self.kinds:
                    found = self._found(name, rows[rows["quantity"] == name])
                    yield f"{self._heading(name, unit=False)} {found}."
        if "fishing_mortality" in self.kinds:
            yield "This assumes that tags were reported as often in one period as in another."
        yield f"{self.assumed} Ranges are {100 * self.level:g}% intervals.".strip()

    def _found(self, name: str, rows: pd.DataFrame) -> str:
        form, unit, first = self._form(name), self._unit(name), rows.iloc[0]
        sure = rows[~rows["edge"]].query("estimate <= upper < inf").sort_values("estimate")
        if len(rows) == 1 and sure.empty and first["upper"] < np.inf and first["estimate"] >= 0:
            side, limit = ("most", "upper") if first["estimate"] == 0 else ("least", "lower")
            return f"was at {side} {form(first[limit])} {unit}".rstrip()
        if sure.empty:
            return "could not be estimated"
        if len(rows) == 1:
            return f"was {words.estimate(first, form, unit)}"
        by = "period" if pd.notna(first["period"]) else "season"
        low, high = (
            f"{words.estimate(row, form)} in {by} {row[by]}"
            for row in (sure.iloc[0], sure.iloc[-1])
        )
        rest = f", leaving aside {words.counted(len(rows) - len(sure), by)} at a limit or unknown"
        span = f"was {low}" if len(sure) == 1 else f"ranged from {low} to {high}"
        return span + rest * (len(sure) < len(rows))

    def _plot_fit(self) -> "plotting.Figure":
        """Returns against their expected numbers."""
        figure, panels = _by_stock(self.fitted, "Tags expected", "Tags returned")
        for ax, cells in panels:
            ax.axline((0, 0), slope=1, color="0.4", linewidth=0.8)
            ax.plot(cells["expected"], cells["returned"], "o", alpha=0.7)
        return figure

    def _plot_returns(self) -> "plotting.Figure":
        """Each release's cumulative returns."""
        figure, panels = _by_stock(self.fitted, "Fishing periods since release", "Returned so far")
        for ax, cells in panels:
            for _, one in cells.query("released > 0").groupby("release"):
                shares = np.r_[0, one["returned"].cumsum() / one["released"]]
                ax.plot(shares, color=plotting.BLUE, linewidth=1, alpha=0.8)
            plotting.whole_numbers(ax.xaxis, 5)
            plotting.percentages(ax.yaxis)
        return figure

    def _panels(self, *quantities: str) -> "plotting.Figure":
        rows = self.rows(quantities[0])
        if "period" not in rows:
            return super()._panels(*quantities)
        figure, panels = _by_stock(rows, "Period", self._heading(quantities[0]))
        for ax, part in panels:
            plotting.by_keys(ax, part, ["period"])
            ax.set_xlabel("")
            ax.axhline(0, alpha=0)
            ax.tick_params("x", labelrotation=90 * (len(rows) > 6))
        return figure


@dataclass(frozen=True, eq=False, repr=False)
class ReportingProfile(Result):
    fit: TagFit = field(kw_only=True)

    _headings = {"excess_deviance": "Deviance above the best row", "rise": "Above the best fit"}
    _units = {"fishing_mortality": "a year", "natural_mortality": "a year"}
    _forms = FORMS | {"excess_deviance": words.two, "rise": words.two}

    def _findings(self) -> Iterable[str]:
        spans = (_reporting(r) + of_stock(r) for _, r in self.fit.rows("reporting_rate").iterrows())
        yield f"The 95% interval of the reporting rate is {words.listed(spans)}."
        yield from filter(None, [self.fit.assumed])

    def _plot_profile(self) -> "plotting.Figure":
        """The profile, and the mortalities that go with the rates that it accepts."""
        figure = plotting.plt.figure(figsize=(plotting.PAGE_WIDTH, 3.2))
        axes = list(figure.subplot_mosaic("DF;DM", sharex=True).values())
        accepted = scipy.special.chdtri(1, 0.05)
        for i, rows in enumerate(_each(self.table.sort_values("reporting_rate"))):
            rates = rows["reporting_rate"]
            dashes = ["-", "--", "-."][i % 3]
            axes[0].plot(rates, rows["rise"], dashes, label=f" {_name(rows)}")
            for ax, name in zip(axes[1:], ["fishing_mortality", "natural_mortality"], strict=True):
                ax.plot(rates, rows[name].where(rows["rise"] < accepted), dashes)
                ax.set_ylabel(self._heading(name).replace(" (", "\n("))
                ax.axhline(0, alpha=0)
        axes[0].axhspan(0, accepted, color=plotting.GREY, alpha=0.12, linewidth=0)
        axes[0].set(ylabel="Deviance above the best fit", ylim=(0, 12), xscale="log")
        axes[0].set_xticks([0.03, 0.1, 0.3, 1], ["3%", "10%", "30%", "100%"])
        figure.supxlabel("Reporting rate")
        if "stock" in self.table:
            plotting.legend_above(figure, axes[0])
        return figure


def tag_fit(
    title: str, table: pd.DataFrame, models: list[Model], level: float, remedy: str, given: Any
) -> TagFit:
    """Fit each stock's model. `remedy` is for parameters that cannot be told apart."""
    require_level(level)
    rows = pd.concat([model.estimates(level) for model in models], ignore_index=True)
    fitted, each = zip(*(model.goodness() for model in models), strict=True)
    statistics = {name: np.sum([one[name] for one in each]).item() for name in each[0]}
    statistics["p_value"] = _p_value(statistics)
    statistics["dispersion"] = statistics["chi_squared"] / (statistics["df"] or np.nan)
    widened = all(model.overdispersed for model in models)
    intervals = (
        "though their intervals have been widened" if widened else "and their intervals too narrow"
    )
    misfits = [
        words.p_is(_p_value(one)) + of_stock(model.releases.stock)
        for one, model in zip(each, models, strict=True)
        if _p_value(one) < 0.05
    ]
    vague = rows["estimate"].isna() | np.isinf(rows["upper"]) | _vague_reporting(rows)
    edge = _on_edge(rows)
    share = max(m.releases.returned.sum() / m.releases.released.sum() for m in models)
    assumed = " ".join(
        f"The {name} was taken as {rate:g}{' a year' * ('mortality' in name)}."
        for name, rate in given.items()
    )
    checks = (
        Check(
            "the parameters can be told apart",
            not vague.any(),
            f"The returns do not determine {_named(rows[vague])}: very different values fit about "
            f"equally well. {remedy}",
            key="parameters_determined",
        ),
        Check(
            "no estimate is on a boundary",
            not edge.any(),
            f"The best fit puts {_named(rows[edge])} at or past the end of what is possible, "
            "as happens when returns are few or the model is wrong. Quote only the interval there.",
            key="off_bounds",
        ),
        Check(
            "the model fits the returns",
            not misfits,
            f"The returns stray from the model by more than chance ({words.listed(misfits)}), so "
            f"the estimates may be biased, {intervals}. Look for tags that had not mixed with the "
            "stock, or for changes in fishing or reporting.",
            key="goodness_of_fit",
        ),
        Check(
            "the given rates are plausible",
            given.get("reporting rate", 1) >= share and given.get("natural mortality", 0) < 3,
            f"{assumed} That is hard to believe when {words.percent(share)} of the tags came back. "
            "Give rates as fractions, not percentages, and natural mortality per year.",
            key="plausible_rates",
        ),
        *design_checks(table),
    )
    if any(model.releases.periods["closure"].any() for model in models):
        assumed += " Time between periods was taken as closed to fishing."
    unmeasured = [of_stock(m.releases.stock) for m in models if m.dispersion[1] == np.inf]
    if unmeasured:
        assumed += f" The tags' fates were taken as independent{' and'.join(unmeasured)}."
    title = ", ".join([title, *(f"{name} {rate:g}" for name, rate in given.items())])
    more = {"fitted": pd.concat(fitted, ignore_index=True), "assumed": assumed.strip()}
    return TagFit(title, rows, checks, statistics, level=level, about=table.attrs, **more)


def _named(rows: pd.DataFrame) -> str:
    """Such as "the survival (2001) and the reporting rate". Several stocks are named instead."""
    names = []
    for quantity, part in rows.groupby("quantity", sort=False):
        which = part["stock"].map(words.label) if "stock" in part else part["period"].dropna()
        some = " in some periods" * ("stock" in part and bool(part["period"].notna().any()))
        names.append(f"the {words.label(quantity)}{some} ({words.listed(which.unique(), 3)})")
    return words.listed(name.removesuffix(" ()") for name in names)


def _reporting(row: pd.Series) -> str:
    return words.span(row["lower"], row["upper"], FORMS["reporting_rate"])


def _p_value(statistics: dict[str, float]) -> float:
    df = statistics["df"]
    return float(scipy.special.chdtrc(df, statistics["chi_squared"])) if df else np.nan


def _on_edge(rows: pd.DataFrame) -> pd.Series:
    """At an end of the range, or with more survivors than were left uncaught."""
    periods = rows.groupby([*rows.filter(["stock", "period"])], sort=False)
    one_sided = (rows["estimate"] == rows["lower"]) != (rows["estimate"] == rows["upper"])
    return one_sided | (rows["quantity"] == "survival") & (periods["estimate"].transform("sum") > 1)


def _vague_reporting(rows: pd.DataFrame) -> pd.Series:
    wide = rows["estimate"].isna() | (rows["upper"] > 4 * rows["lower"])
    return (rows["quantity"] == "reporting_rate") & wide


def _each(rows: pd.DataFrame) -> list[pd.DataFrame]:
    return [part for _, part in rows.groupby("stock", sort=False)] if "stock" in rows else [rows]


def _name(rows: pd.DataFrame) -> str:
    return words.heading(rows.iloc[0].get("stock", ""))


def _by_stock(rows: pd.DataFrame, x: str, y: str) -> tuple["plotting.Figure", Iterator[Any]]:
    down, across = -(-len(parts := _each(rows)) // 3), min(len(parts), 3)
    figure, axes = plotting.panels(down, across, height=0.5 + 2 * down, sharey=True, squeeze=False)
    for ax, part in zip_longest(axes.flat, parts):
        ax.remove() if part is None else ax.set_title(_name(part))
    figure.supxlabel(x)
    figure.supylabel(y)
    return figure, zip(axes.flat, parts, strict=False)
