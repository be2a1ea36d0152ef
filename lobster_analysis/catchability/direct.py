"""Catchability measured directly: the catch per pot over the density that divers count."""

from calendar import month_abbr, month_name
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..results import (
    Check,
    DataError,
    Result,
    as_list,
    estimates,
    key_columns,
    plotting,
    require_choice,
    require_level,
    stack,
)
from ..tables import select_columns, units, validate
from ..tables.clusters import SamplingUnit, clusters_used, enough_clusters
from ..tables.design import PLACES, checks_design_of, equal_soak, not_pooled
from ..tables.marks import without_marked
from .sampling import lacks_zeros, spread_matrix, unit_of_pots

PERIOD = ["year", "month"]
SAMPLE = ["gear", *PERIOD, "date", "sample"]


class _BySize(Result):
    _units = {"catchability": "{area} per pot", "density": "per {one_area}", "size": "{size}"}
    _forms = {"month": lambda m: month_abbr[m] if m in range(1, 13) else words.key(m)}

    def _extremes(self, name: str, rows: pd.DataFrame, groups: list[str]) -> Iterator[str]:
        """For each group, where the quantity was lowest and highest."""

        def at(row: pd.Series) -> str:
            when = f" in {month_name[row.month]} {row.year}" if name == "catchability" else ""
            if "size" not in row:
                return when
            return f"{when} at size {words.key(row['size'])} {self._unit('size')}".rstrip()

        known = rows[np.isfinite(rows["estimate"])]
        if known.empty:
            yield f"{name.capitalize()} could not be estimated."
        for _, part in known.astype(object).groupby(groups or np.zeros(len(known)), sort=False):
            ends = part.sort_values("estimate", kind="stable")
            low, high = ends.iloc[0], ends.iloc[-1]
            group = ", ".join(words.key(low[key]) for key in groups)
            opening = f"{group}: {name}" if groups else name.capitalize()
            least, most = (words.estimate(row, unit=self._unit(name)) for row in (low, high))
            if low["estimate"] == high["estimate"]:
                yield f"{opening} was {least}."
            else:
                yield f"{opening} ranged from {least}{at(low)} to {most}{at(high)}."


class DirectCatchability(_BySize):
    """What `direct_catchability` returns."""

    def _findings(self) -> Iterator[str]:
        rows = self.rows("catchability")
        yield from self._extremes("catchability", rows, list(rows.filter(["sex"])))
        if np.isfinite(rows["upper"]).any():
            yield f"Brackets hold {100 * self.level:g}% intervals."
            if self.about.get("clusters"):
                yield f"They allow for the scatter between {self.about['clusters']}."

    def _plot_catchability(self) -> "plotting.Figure":
        rows = self.rows("catchability")
        dates = pd.to_datetime(rows[PERIOD].assign(day=15))
        rows["day"] = (dates - pd.Timestamp(0)).dt.days
        classes = list(rows.filter(["sex", "size"]))
        rows[classes] = rows[classes].map(words.key)
        parts = list(rows.groupby("sex")) if len(classes) > 1 else [("", rows)]
        figure, axes = plotting.panels(len(parts), height=0.6 + 2 * len(parts), squeeze=False)
        for ax, (sex, part) in zip(axes.flat, parts, strict=True):
            plotting.by_keys(ax, part, ["day", *classes[-1:]])
            ax.set(title=words.heading(sex), xlabel="", ylabel=self._heading("catchability"))
            ax.set(xlim=(rows["day"].min() - 45, rows["day"].max() + 45), ylim=(0, None))
            plotting.short_dates(ax.xaxis)
            if classes:
                ax.legend(title=self._heading(classes[-1]), loc="upper left", bbox_to_anchor=(1, 1))
        return figure


class Selectivity(_BySize):
    """What `relative_selectivity` and `recapture_selectivity` return."""

    def _typical(self) -> tuple[pd.DataFrame, list[str], str]:
        """The rows to describe, their groups, and what they are. Many months give quartiles."""
        rows = self.rows("selectivity")
        keys = [key for key in key_columns(rows) if key != "size" and rows[key].nunique() > 1]
        if not set(PERIOD) <= set(rows) or rows.groupby(PERIOD).ngroups < 4:
            return rows, keys, f"Estimates, with {100 * self.level:g}% intervals"
        keys = [key for key in keys if key not in PERIOD]
        quartiles = rows.groupby([*keys, "size"])["estimate"].quantile([0.25, 0.5, 0.75])
        rows = quartiles.unstack().set_axis(["lower", "estimate", "upper"], axis=1).reset_index()
        return rows, keys, "Medians over months, with their middle half"

    def _findings(self) -> Iterator[str]:
        rows, groups, meaning = self._typical()
        yield from self._extremes("selectivity", rows, groups)
        if rows["upper"].notna().any():
            yield f"These are {meaning.lower()} in brackets."

    def _plot_selectivity(self) -> "plotting.Figure":
        rows, groups, meaning = self._typical()
        figure, ax = plotting.panels(height=2.5)
        plotting.by_keys(ax, rows, ["size", *groups])
        for line in ax.lines:
            line.set_linestyle("-")
        ax.set(title=meaning, xlabel=self._heading("size"), ylabel="Selectivity", ylim=(0, 1.05))
        if groups:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return figure


def direct_catchability(
    df: pd.DataFrame,
    *,
    by: str | Sequence[str] | None = ("sex", "size"),
    density: str = "pooled",
    size_error: float = 0,
    level: float = 0.95,
) -> DirectCatchability:
    """Estimate the area of reef that one pot fishes, month by month, from ``reef_counts``.

    The intervals come from the scatter between pots and between transects. If most months' pots
    were set over several days or shots, they allow for the scatter between those.

    Parameters
    ----------
    by : sequence of {"sex", "size"} or None
        The classes of animal to keep apart. Those that the table lacks are passed over.
    density : {"pooled", "monthly"}
        ``"pooled"`` takes the density to be steady and uses every dive for every month.
    size_error : float
        The standard deviation of divers' size estimates, in the unit of the sizes, by which their
        counts are spread over neighbouring classes. See `size_error_weights`.

    Returns
    -------
    Result
        ``catchability`` (area per pot, in the transects' unit), ``catch_rate`` and ``density``,
        by calendar ``year``, ``month`` and the classes.

    Notes
    -----
    Divers on a transect of area A are expected to count ``D × A`` animals, and f pots to catch ``q
    × D × f``. So the catchability q is the catch per pot over the density D, and is an area.

    Divers must see every animal on a transect, and the transects must be typical of the ground that
    the pots fish. Animals that they miss make q too high.

    References
    ----------
    Ziegler (2002). Catchability of the southern rock lobster *Jasus edwardsii*. University of
    Tasmania.

    Examples
    --------
    On simulated counts, a pot fishes far more reef for males in December than in September:

    >>> import lobster_analysis as la
    >>> fit = la.direct_catchability(la.load("simulated_reef_counts"), by="sex")
    >>> december, september = (fit.estimate("catchability", month=m, sex="male") for m in (12, 9))
    >>> december > 3 * september
    True
    """
    require_choice("density", density, "pooled", "monthly")
    require_level(level)
    if unknown := set(as_list(by)) - {"sex", "size"}:
        raise DataError(
            f'by names {words.listed(unknown)}. Use "sex", "size" or both, and filter first.'
        )
    need = [name for name in ("sex", "size") if name in as_list(by) or size_error]
    table = without_marked(validate(df, "reef_counts", need=need))
    classes = [name for name in dict.fromkeys(as_list(by)) if name in table]
    if set(table["gear"]) != {"dive", "pot"}:
        raise DataError('The counts need both "dive" and "pot" rows. Add the missing gear.')
    kinds = list(table.filter(need))
    counts, effort = _by_sample(table, kinds, size_error)
    counts = counts.T.groupby(["all", *classes]).sum().T
    unit = unit_of_pots(table)
    sampled = [unit] if unit else []
    shared = [] if density == "pooled" else PERIOD
    with np.errstate(all="ignore"):
        pot = _rates(counts.loc["pot"], effort.loc["pot"], PERIOD, level, unit)
        dive = _rates(counts.loc["dive"], effort.loc["dive"], shared, level)
        dive = pot[["all", *shared, *classes]].merge(dive, how="left")
        ratio, variance = pot["rate"] / dive["rate"], pot["variance"] + dive["variance"]
        # Welch's degrees of freedom. A count of 0 has no logarithm, so there limits are divided.
        freedom = variance**2 / sum(gear["variance"] ** 2 / gear["df"] for gear in (pot, dive))
        factor = np.exp(scipy.stats.t.ppf((1 + level) / 2, freedom) * np.sqrt(variance))
        lower = (ratio / factor).mask(ratio.isin([0, np.inf]), pot["lower"] / dive["upper"])
        upper = (ratio * factor).mask(ratio.isin([0, np.inf]), pot["upper"] / dive["lower"])
    both = pd.DataFrame({"rate": ratio, "variance": variance, "lower": lower, "upper": upper})
    keys = {key: pot[key] for key in PERIOD + classes}
    blocks = (
        estimates(name, r["rate"], r["rate"] * r["variance"] ** 0.5, r["lower"], r["upper"], **keys)
        for name, r in {"catchability": both, "catch_rate": pot, "density": dive}.items()
    )
    blind = ~(dive["rate"] > 0)
    unclassed = table["count"][table[kinds].isna().any(axis=1)].sum()
    checks = [
        Check(
            "divers saw every class",
            not blind.any(),
            f"{blind.sum()} of {len(blind)} estimates have no density to divide by: there was no "
            "dive, or divers saw no such animals. Use wider classes, or pool steady densities.",
            key="classes_seen",
        ),
        Check(
            "every month has several pots and transects",
            not ((pot["df"] < 1) | (dive["df"] < 1)).any(),
            "Some months have one sample, and so no interval. Give each pot and transect a row.",
            key="replicated_samples",
        ),
        Check(
            "every animal has a class",
            not unclassed,
            f"Animals with no {' or no '.join(kinds)} were left out ({unclassed:,} in all), so "
            "catch rates or densities are too low. Class them, or count them all with by=None.",
            key="animals_classed",
        ),
        *_design(table),
        *enough_clusters(sampled),
        *([] if shared else [_steady(counts.sum(axis=1), effort)]),
    ]
    stated = table.attrs["units"]
    area = units.known(stated.get("effort", ""))
    area = area if area in ("m²", "ha", "km²", "ft²") else stated.get("area")
    areas = {"area": area or "units of area", "one_area": area or "unit of area"}
    about = {**table.attrs, "units": stated | areas}
    about["clusters"] = clusters_used(sampled)
    title = f"Catchability from pots and {density} dive counts"
    return DirectCatchability(title, stack(*blocks), tuple(checks), level=level, about=about)


@checks_design_of("reef_counts")
def _design(table: pd.DataFrame) -> Iterator[Check]:
    yield not_pooled(table, PLACES, remedy="Unless they share one reef, analyse each on its own.")
    pots = table[table["gear"] == "pot"]
    yield from equal_soak(pots.assign(_month=pots["date"].dt.to_period("M")), ["_month"])
    samples = table.groupby(["gear", "date", "sample"], as_index=False)["count"].sum()
    numbers = samples["sample"].astype(str).str.extract(r"(\d+)(?:\.0)?$")[0].astype(float)
    for gear, rows in samples.assign(number=numbers).groupby("gear"):
        days = rows.groupby("date")
        size, mean = days.size(), days["count"].mean()
        skipped = days["number"].max() - days["number"].min() >= size
        short = (size < size.max()) & (mean < 5)  # where catches are large, an empty is unlikely
        yield Check(
            f"empty {gear}s are listed",
            rows["count"].min() == 0 or not ((skipped | short).any() or lacks_zeros(size, mean)),
            f"Some {gear} samples seem to be missing, and none that is listed is empty. Leaving "
            f"out empty ones makes catchability too {'high' if gear == 'pot' else 'low'}. Add a "
            "row with a count of 0 for each. If there were none, all is well.",
            key=f"empty_{gear}s_listed",
        )


def _steady(total: pd.Series, effort: pd.Series) -> Check:
    """An analysis of variance of root densities between months, with at least Poisson scatter."""
    root = np.sqrt(total / effort).loc["dive"]
    months = root.groupby(PERIOD)
    fitted = months.transform("mean")
    df = max(months.ngroups - 1, 1), max(len(root) - months.ngroups, 1)
    within = max(((root - fitted) ** 2).sum() / df[1], (0.25 / effort.loc["dive"]).mean())
    p_value = scipy.stats.f.sf(((fitted - root.mean()) ** 2).sum() / df[0] / within, *df)
    potted, dived = (total.loc[g].index.unique("date").to_numpy() for g in ("pot", "dive"))
    far = abs(potted[:, None] - dived).min(axis=1).max() > np.timedelta64(200, "D")
    found = "pots were set over six months from any dive"
    found = found if far else f"it differs between months ({words.p_is(p_value)})"
    return Check(
        "one density serves for every month",
        p_value > 0.01 and not far,
        f"One density was used throughout, but {found}. A change in the stock will pass for one "
        'in catchability. Use density="monthly", or analyse each season on its own.',
        key="steady_density",
    )


def _by_sample(table: pd.DataFrame, kinds: list[str], size_error: float) -> tuple[Any, Any]:
    """One row a sample and one column a class. A class with no row in a sample counts as 0."""
    table = table.assign(year=table["date"].dt.year, month=table["date"].dt.month, all=0)
    effort = table.groupby(SAMPLE)["effort"].first()
    counts = table.pivot_table("count", SAMPLE, ["all", *kinds], aggfunc="sum")
    if counts.empty:
        raise DataError(f"No animal has both {words.listed(kinds)}. Add them, or use by=None.")
    counts = counts.reindex(effort.index).fillna(0).astype(float)
    if size_error:
        if "size" not in kinds:
            raise DataError('size_error needs a "size" column. Add it, or leave size_error out.')
        dives, labels = counts.index.get_level_values("gear") == "dive", counts.columns.to_frame()
        for _, one_sex in labels.reset_index(drop=True).groupby(["all", *kinds[:-1]]):
            weights = spread_matrix(one_sex["size"].to_numpy(float), size_error)
            seen = counts.iloc[dives, one_sex.index].to_numpy()
            counts.iloc[dives, one_sex.index] = seen @ weights
    return counts, effort


def _rates(
    counts: Any, effort: Any, period: list[str], level: float, unit: SamplingUnit | None = None
) -> pd.DataFrame:
    """Each class's count per unit of effort, its limits, and the variance of its logarithm."""
    parts = []
    for key, rows in counts.groupby(period) if period else [((), counts)]:
        used, total = effort[rows.index].to_numpy(), rows.sum().to_numpy()
        rate, df = total / used.sum(), np.float64(len(rows) - 1)
        scatter = ((rows.to_numpy() - np.outer(used, rate)) ** 2).sum(axis=0) * (df + 1) / df
        variance = np.maximum(scatter, total) / total**2
        if unit and unit.clustered:
            variance, df = variance * max(unit.design_effect, 1), np.minimum(df, unit.df)
        factor = np.exp(scipy.stats.t.ppf((1 + level) / 2, df) * np.sqrt(variance))
        # With a count of 0 there is no scatter to go on, so the limit is the Poisson one.
        lower = np.where(total > 0, rate / factor, 0)
        upper = np.where(total > 0, rate * factor, -np.log((1 - level) / 2) / used.sum())
        part = counts.columns.to_frame(index=False).assign(**dict(zip(period, key, strict=True)))
        parts.append(part.assign(rate=rate, variance=variance, df=df, lower=lower, upper=upper))
    return pd.concat(parts, ignore_index=True)


def relative_selectivity(fit: Result, *, level: float = 0.95) -> Selectivity:
    """Scale each size's catchability to that of the most catchable, in each month and sex.

    `fit` is from `direct_catchability`, by size. The intervals take the sizes as independent, and
    stop at 1. That of the most catchable size shows its own sampling error.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> fit = la.direct_catchability(la.load("simulated_reef_counts"))
    >>> float(la.relative_selectivity(fit).table.estimate.max())
    1.0
    """
    if not isinstance(fit, DirectCatchability) or "size" not in fit.table:
        raise DataError('Give the result of direct_catchability(), with "size" among by.')
    rows = fit.rows("catchability")
    table, some = _scaled(rows, list(rows.filter([*PERIOD, "sex"])), level)
    title = "Relative selectivity, from catchability"
    return Selectivity(title, table, (*fit.checks, some), level=level, about=fit.about)


def recapture_selectivity(
    df: pd.DataFrame, *, by: str | Sequence[str] | None = None, level: float = 0.95
) -> Selectivity:
    """Scale each size's share of tags recaptured to the largest share.

    `df` has ``size``, ``tagged`` and ``recaptured``. Leave out animals that grew into another
    class. `by` names the columns of any groups, such as sex or month, each scaled on its own.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> tags = pd.DataFrame({"size": [80, 110], "tagged": [200, 100], "recaptured": [10, 20]})
    >>> la.recapture_selectivity(tags).table.estimate.tolist()
    [0.25, 1.0]
    """
    require_level(level)
    within = [name for name in as_list(by) if name != "size"]
    labels = dict.fromkeys([*within, "size"], "label")
    rows = select_columns(df, labels | {"tagged": "positive", "recaptured": "count"})
    if len(over := rows.index[rows["recaptured"] > rows["tagged"]]):
        raise DataError(f'Row {over[0]}, column "recaptured": more than were tagged. Correct it.')
    sums = rows.groupby(list(labels), sort=False, as_index=False).sum()
    tagged, share = sums["tagged"], sums["recaptured"] / sums["tagged"]
    # Half an animal stands for the misses where every tag came back, which is still a sample.
    error = np.sqrt(share * (1 - share).clip(lower=0.5 / tagged) / tagged)
    upper = 1 - ((1 - level) / 2) ** (1 / tagged)  # used only where none came back
    table, some = _scaled(sums.assign(estimate=share, std_error=error, upper=upper), within, level)
    checks = some, not_pooled(df, besides=within, remedy="Name it in by.")
    title = "Relative selectivity, from recaptures"
    return Selectivity(title, table, checks, level=level, about=rows.attrs)


def _scaled(rows: pd.DataFrame, within: list[str], level: float) -> tuple[pd.DataFrame, Check]:
    require_level(level)
    value = rows["estimate"].where(np.isfinite(rows["estimate"]))
    groups = [rows[key] for key in within] or np.zeros(len(rows))
    best = value.fillna(-1).groupby(groups).transform("idxmax").to_numpy(int)
    most, variance = value[best].to_numpy(), (rows["std_error"] / value) ** 2
    spread = np.sqrt(variance + np.where(value.index == best, 0, variance[best]))
    ratio, factor = value / most, np.exp(scipy.stats.norm.ppf((1 + level) / 2) * spread)
    lower = (ratio / factor).mask(ratio == 0, 0)
    upper = (ratio * factor).mask(ratio == 0, rows["upper"] / most).clip(upper=1)
    some = Check(
        "every group has a catch",
        not (most == 0).any(),
        "In some groups or months no size was caught, so there is nothing to scale by. Pool them.",
        key="groups_have_catch",
    )
    keys = {key: rows[key] for key in [*within, "size"]}
    return estimates("selectivity", ratio, ratio * spread, lower, upper, **keys), some
