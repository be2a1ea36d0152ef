"""Depletion of a closed stock: the regressions of Leslie and DeLury, and the removal model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import nan
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import results, words
from ..results import Check, DataError, Result, any_failed, estimates, plotting, stack
from ..tables import select_columns, units, validate
from ..tables.dates import days_from_first, parse_month
from ..tables.design import checks_design_of, equal_soak, not_pooled, separating, words_in
from ..tables.marks import without_marked
from ..words import listed
from .removal_model import fit_removal

_METHODS = {
    "leslie": "Leslie depletion regression",
    "delury": "DeLury depletion regression",
    "removal": "Removal model",
}
# By key, each check's name and remedy.
_CHECKS = {
    "enough_periods": (
        "there are three periods",
        "There is no estimate{}: a fit needs three or more periods with their effort, and a catch "
        "before the last. Add periods.",
    ),
    "not_cumulative": (
        "each row is one period's catch and effort",
        "Catch and effort both rise in every row{}, as running totals would. If they are, take "
        "differences.",
    ),
    "catch_rates_fall": (
        "catch rates fall",
        "The catch rate does not fall{}, so there is no estimate and no upper limit. Look for "
        "immigration or a rise in catchability, and fit only the periods after it.",
    ),
    "closed_intervals": (
        "the decline is clear",
        "The decline{} could be chance, so abundance has no upper limit. Use the lower one.",
    ),
    "catches_vary": (
        "the catches show their error",
        "The catches{} fall with no scatter at all, or stop after one period, so their error "
        "cannot be measured. Give more periods, and counts if you have them.",
    ),
    "stock_exceeds_catch": (
        "the stock could supply the catch",
        "The line{} points to fewer animals than were caught, so the catch stands in for the "
        'estimate. Try method="removal", and look for a fall in catchability or for animals '
        "moving in.",
    ),
    "no_curvature": (
        "the decline is straight",
        "The catch rate{} follows a curve against the catch so far, where a closed stock gives a "
        "straight line. So catchability changed or animals moved, and the estimate may be far out. "
        "Look at the plot, and fit only a stretch in which conditions were steady.",
    ),
}
_OF_THE_RECORD = ("not_pooled", "one_unit", "no_missing_period", "one_row_a_period")
# The columns that count time, coarsest first, and the value after which each may return to 1.
_CLOCKS = {"month": 12, "week": 52, "period": nan, "pass": nan, "day": 365, "date": nan}
_MAYBE_CLOCKS = ("night", "haul", "trip", "occasion")  # unless their numbers are only names
_CLOCKS |= {"doy": 365} | dict.fromkeys(_MAYBE_CLOCKS, nan)
_QUALIFIERS = {"fishing", "survey", "sample", "sampling", "julian", "ending", "of", "year"}


@dataclass(frozen=True, eq=False, repr=False)
class DepletionFit(Result):
    """What `depletion` returns.

    Attributes
    ----------
    fitted : pandas.DataFrame
        The plotted ``x``, ``y`` and ``expected``, after any grouping columns.
    """

    method: str = field(kw_only=True)
    fitted: pd.DataFrame = field(kw_only=True)
    _units = {"abundance": "{catch}"}

    def _findings(self) -> Iterator[str]:
        rows = self.rows("abundance")
        if any_failed(self.checks, *_OF_THE_RECORD):
            yield "What follows holds only if each series is one stock's complete record."
        for _, row in rows.head(6).iterrows():
            stock, unit = f"The opening stock{_where(row.iloc[1:-4])}", self._unit("abundance")
            size = f"is put at {words.estimate(row, unit=unit)}"
            yield f"{stock} {size if row['estimate'] > 0 else 'could not be estimated'}."
        if len(rows) > 6:
            yield f"Over all {len(rows)} series it {self._was('abundance')}."
        yield (
            "That assumes a closed stock and a steady catchability. The catches alone cannot show "
            "a gradual fall in catchability, which makes the estimate too low."
        )
        method = "removal model" if self.method == "removal" else self.title
        yield f"This uses the {method}, with {100 * self.level:g}% profile-likelihood intervals."

    def _plot_fit(self) -> Any:
        figure, ax = plotting.panels(height=2.4)
        groups = list(self.fitted.columns[:-3])
        for names, rows in self.fitted.groupby(groups) if groups else [((), self.fitted)]:
            (points,) = ax.plot(rows["x"], rows["y"], "o", label=_where(names)[3:])
            ax.plot(rows["x"], rows["expected"], color=points.get_color())
            if self.method == "leslie" and not groups:
                self._extend_to_the_stock(ax, rows)
        name = "effort" if self.method == "delury" else "catch"
        unit = self.about.get("units", {}).get(name)
        ax.set_xlabel(f"Earlier {name}, cumulative" + f" ({unit})" * bool(unit))
        ax.set_ylabel("Logarithm of catch rate" if name == "effort" else "Catch per unit of effort")
        plotting.plain_numbers(ax.xaxis)
        if groups:
            plotting.legend_above(figure, ax)
        return figure

    def _extend_to_the_stock(self, ax: Any, rows: pd.DataFrame) -> None:
        """Leslie's line meets the axis at the opening stock, unless that is far off the page."""
        last = rows.iloc[-1]
        stock = self.estimate("abundance")
        if last["x"] < stock < 5 * last["x"]:
            ax.plot([last["x"], stock], [last["expected"], 0], ":", color=plotting.BLUE)
            ax.set_ylim(bottom=0)


def depletion(
    df: pd.DataFrame,
    *,
    method: str = "leslie",
    ricker: bool = False,
    by: str | Sequence[str] | None = "auto",
    level: float = 0.95,
) -> DepletionFit:
    """Estimate a closed stock's size from the fall in catch rate as it is fished.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``depletion`` layout. A catch with no effort lowers the stock, but is not fitted.
    method : {"leslie", "delury", "removal"}
        Leslie regresses catch rate on earlier catch, and DeLury its logarithm on earlier effort.
        The removal model maximises the likelihood of catching each animal left with a chance of
        1 − exp(−catchability × effort).
    ricker : bool
        In a regression, counts half of each period's own catch or effort as earlier.
    by : str or list of str, optional
        Columns of groups, each with its own fit. By default, those of years, sites or stocks.
    level : float
        Abundance has the removal model's profile interval, widened for clumping, for spells of good
        and bad fishing, and to hold the estimate. Whole numbers are taken for counts, which are
        never surer than counting error allows, unless their unit is a weight.

    Returns
    -------
    DepletionFit
        ``abundance`` before the first period, in the unit of catch and never below the total
        catch, and ``catchability``. Both are NaN if the catch rate does not fall. For a single
        series, ``statistics`` has ``unbounded_abundance``, which may be below the catch.

    Notes
    -----
    Leslie's line is ``catch rate = q × (N − earlier catch)``, so it meets the axis at the opening
    stock N. DeLury's is ``ln(catch rate) = ln(q × N) − q × earlier effort``.

    The stock must be closed, every animal equally easy to catch, and the catchability q steady. A q
    that falls looks like depletion, and makes the stock too small.

    References
    ----------
    Leslie and Davis (1939). Journal of Animal Ecology 8: 94-113. As cited in Ziegler (2002).

    DeLury (1947). Biometrics 3: 145-167. As cited in Ziegler (2002).

    Ziegler (2002). Catchability of the southern rock lobster *Jasus edwardsii*. University of
    Tasmania.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> days = pd.DataFrame({"catch": [200, 160, 128], "effort": 10})
    >>> round(la.depletion(days).estimate("abundance"))
    1000
    """
    results.require_choice("method", method, *_METHODS)
    results.require_level(level)
    table = without_marked(validate(df, "depletion"), blank=["effort"])
    if "date" in table and np.isnan(days_from_first(table["date"].dropna())).any():
        table.attrs["notes"] += ["Some dates could not be read, so gaps may have been missed."]
    unit = units.named_in(table.attrs["units"].get("catch", ""))
    counted = unit in (None, "animals") and bool((table["catch"] % 1 == 0).all())
    groups, parts, design = _series_in(table, by)
    blocks, lines, faults = [], [], []
    for names, rows in parts:
        keys = dict(zip(groups, names, strict=True))
        values, line, failed, size = _fit(rows, method, ricker, counted, level)
        blocks.append(estimates("abundance", *values[0], **keys))
        blocks.append(estimates("catchability", *values[1], **keys))
        lines.append(line.assign(**keys)[[*groups, *line]])
        faults += [(key, names) for key, fails in failed.items() if fails]
    fitted = pd.concat(lines, ignore_index=True)
    checks = {}
    for key, (name, remedy) in _CHECKS.items():
        faulty = [names for fault, names in faults if fault == key]
        checks[key] = Check(name, not faulty, remedy.format(_where(*faulty)), key=key)
    if fitted.empty:
        pooling = " To pool the groups, pass by=None." if groups else ""
        raise DataError(checks["enough_periods"].remedy + pooling)
    spread = sum(((line["y"] - line["y"].mean()) ** 2).sum() for line in lines)
    misfit = ((fitted["y"] - fitted["expected"]) ** 2).sum(skipna=False)
    statistics = {"r_squared": float(1 - misfit / spread) if spread else 0.0}
    return DepletionFit(
        _METHODS[method],
        stack(*blocks[::2], *blocks[1::2]),
        (*design, *checks.values()),
        statistics if groups else statistics | {"unbounded_abundance": float(size)},
        level=level,
        about=table.attrs,
        method=method,
        fitted=fitted,
    )


def _fit(rows: pd.DataFrame, method: str, ricker: bool, counted: bool, level: float) -> tuple:
    """One series' estimates, its line, which of _CHECKS fail, and its unbounded abundance."""
    catch, effort = rows["catch"].to_numpy(float), rows["effort"].to_numpy(float)
    used = effort > 0
    unfit = rows.index[np.isnan(effort) | used & (catch == 0)]
    if method == "delury" and len(unfit):
        raise DataError(
            f'The depletion table, row {unfit[0]}, column "catch" or "effort": DeLury\'s method '
            'needs every effort, and a catch of 0 has no logarithm. Use method="leslie".'
        )
    step, y = effort if method == "delury" else catch, catch[used] / effort[used]
    x = (step.cumsum() - step * (0.5 if ricker and method != "removal" else 1))[used]
    if len(x) < 3 or np.ptp(x) == 0 or not y.any():
        line = pd.DataFrame({"x": [], "y": [], "expected": []})
        return np.full((2, 4), np.nan), line, {"enough_periods": True}, 0
    removal = fit_removal(catch, effort, counted, level)
    size, q = removal.estimates
    lower, upper = removal.limits
    errors, counting = removal.errors, removal.counting_errors
    if method == "removal":
        expected = (size - x) * -np.expm1(-q * effort[used]) / effort[used]
    else:
        y = np.log(y) if method == "delury" else y
        slope, intercept = np.polyfit(x, y, 1)
        expected = intercept + slope * x
        q = -slope if -slope * np.ptp(x) > 1e-10 * np.abs(y).max() else np.nan
        size = (intercept if method == "leslie" else np.exp(intercept)) / q
        # Where on the x axis the line's error is the abundance's, and in what proportion.
        at, scale = (size, 1 / size) if method == "leslie" else (1 / q, q)
        error = np.sqrt(((y - expected) ** 2).sum() / (len(x) - 2) / (len(x) * x.var())) / q
        errors = error * np.array([scale * np.sqrt(x.var() + (at - x.mean()) ** 2), 1])
    t, z = scipy.stats.t.ppf((1 + level) / 2, [len(x) - 2, np.inf])
    reach = q * max(t * errors[1] * np.sqrt(removal.spells), z * counting[1])
    errors = np.maximum(errors, counting)
    falls, estimate = bool(q > 0), np.maximum(size, catch.sum())
    exact = falls and not counted and np.abs(y - expected).max() < 1e-6 * np.ptp(y)
    if exact:
        lower, upper = catch.sum(), np.inf
    if unsure := exact or falls and not catch[used][1:].any():
        reach, errors = np.inf, errors * np.nan
    upper = max(upper, estimate) if falls else np.inf
    values = [
        [estimate, size * errors[0], np.fmin(lower, estimate), upper],
        [q, q * errors[1], np.maximum(q - reach, 0), q + reach],
    ]
    rising = (np.diff([catch, effort]) > 0).all()
    failed = {
        "not_cumulative": len(x) >= 5 and rising,
        "catch_rates_fall": not falls,
        "closed_intervals": falls and not exact and np.isinf(upper),
        "catches_vary": unsure,
        "stock_exceeds_catch": size < catch.sum() * (1 - 1e-9),
        "no_curvature": falls and removal.curvature_p_value < 0.03,
    }
    return values, pd.DataFrame({"x": x, "y": y, "expected": expected}), failed, size


def _where(*series: Any) -> str:
    names = listed((" ".join(map(words.key, names)) for names in series), 4)
    return f" in {names}" if names else ""


def _series_in(table: pd.DataFrame, by: str | Sequence[str] | None) -> tuple[list, list, tuple]:
    """The grouping columns, each group's key and rows, and the checks of their design."""
    whole = table.dropna(axis=1)
    repeating = [name for name in separating(whole) if whole[name].duplicated().any()]
    groups = repeating if by == "auto" else results.as_list(by)
    if clash := set(groups) & {"quantity", *results.ESTIMATE_COLUMNS, "x", "y", "expected"}:
        raise DataError(f"by cannot name {listed(clash)}. Rename that column.")
    labels = select_columns(table, dict.fromkeys(groups, "label"))
    parts = list(table.groupby([labels[n].to_numpy() for n in groups])) if groups else [((), table)]
    skipped, repeated = [], []
    for names, rows in parts:
        times = _times(rows.drop(columns=groups))
        order = list(times.dropna().itertuples(name=None))
        for (_, *above), (row, *time) in zip(order, order[1:], strict=False):
            if time < above:
                raise DataError(
                    f'The depletion table, row {row}, column "{times.columns[-1]}": this is '
                    "earlier than the row above. Put the rows in time order. If a new series "
                    'starts here, tell them apart in a "season" or "site" column.'
                )
            repeated += [row] * (time == above)
        for name, clock in times.items():
            steps = clock.diff().shift(-1)
            for last in rows[name][(steps > 1.5 * steps[steps > 0].min()).to_numpy()]:
                skipped.append(f"{name} {words.key(last)}{_where(names)}")
    remedy = "It needs one closed stock: fit each apart, with by."
    pooled = [not_pooled(rows, remedy=remedy, also=_fresh_starts(rows)) for _, rows in parts]
    checks = (
        min(pooled, key=lambda check: bool(check.passed)),
        Check(
            "no period is missing",
            not skipped,
            f"The series has a gap after {listed(skipped, 4)}. A catch taken in a gap makes the "
            "estimate wrong: give it a row, with no effort if that is unknown. If nobody fished, "
            'enter 0 for both. If the gap parts two seasons, add a "season" column.',
            key="no_missing_period",
        ),
        Check(
            "each period has one row",
            not repeated,
            f"A period appears twice, in row {listed(repeated, 4)}, and was taken for two. Delete "
            "any copy, and add together the catches and the efforts of boats that shared a period.",
            key="one_row_a_period",
        ),
    )
    return groups, parts, (*checks, *(c for _, rows in parts for c in _soaked_alike(rows)))


def _soaked_alike(rows: pd.DataFrame) -> list[Check]:
    """A soak that differs between the halves of a series could pass for depletion, or hide it."""
    halves = rows.assign(_late=np.arange(len(rows)) >= len(rows) / 2)
    return [check for check in equal_soak(halves, ["_late"]) if not check.passed]


def _fresh_starts(rows: pd.DataFrame) -> Iterator[Any]:
    """The columns, of any name, that cut the rows into runs that each lift the catch rate again."""
    rises = (rows["catch"] / rows["effort"]).diff().to_numpy() > 0
    for name in rows.columns.difference(["catch", "effort", *_times(rows)], sort=False):
        codes = pd.factorize(rows[name].astype(str).ffill())[0] + 1
        starts = np.flatnonzero(np.diff(codes)) + 1
        runs = np.diff([0, *starts, len(rows)])
        if 1 < len(runs) == len(set(codes)) and runs.min() >= 3 and rises[starts].all():
            yield name


def _times(rows: pd.DataFrame) -> pd.DataFrame:
    """The date, or else each column that counts time, as numbers that run on into a new year."""
    clocks = {}
    for word, cycle in _CLOCKS.items():
        named = (word, f"{word}no", f"{word}number")
        for name in (n for n in rows if "".join({*words_in(n)} - _QUALIFIERS) in named):
            text = rows[name].astype(str)
            if word == "month":
                text = text.map(lambda month: str(parse_month(month) or month))
            clock = text.str.extract(r"^\D*(\d+\.?\d*)$")[0].astype(float)
            turns = (clock < cycle / 4) & clock.shift().between(cycle, cycle + 1)
            clock += (turns * clock.shift()).fillna(0).cumsum()
            days = pd.Series(days_from_first(rows[name]), rows.index)
            clock = days if days.count() >= clock.count() else clock
            counts_up = clock.is_monotonic_increasing and clock.diff().median() in (1, 1.5)
            if word not in _MAYBE_CLOCKS or counts_up:
                clocks[name] = clock
    times = pd.DataFrame({name: clock for name, clock in clocks.items() if clock.nunique() > 1})
    return times[["date"]] if "date" in times and times["date"].notna().all() else times


@checks_design_of("depletion")
def _design(table: pd.DataFrame) -> list[Check]:
    try:
        groups, parts, checks = _series_in(table, "auto")
    except DataError as error:
        return [
            Check(
                "the rows are in series", False, str(error), key="rows_in_order", severity="voids"
            )
        ]
    apart = (
        f"The rows differ in {listed(groups)}, and must not be pooled, so {len(parts)} series will "
        "be fitted. If they are one closed stock in one season, delete that column."
    )
    return [
        Check("there is one series", not groups, apart, key="one_series", severity="note"),
        *checks,
    ]
