"""Depletion of a closed stock: the regressions of Leslie and DeLury, and the removal model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..results import Check, DataError, Result, estimates, require_choice, require_level, stack
from ..tables import units, validate
from .periods import series_in
from .removal import removal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHODS = {
    "leslie": "Leslie depletion regression",
    "delury": "DeLury depletion regression",
    "removal": "Removal model",
}
_REMEDIES = {
    "there are three periods": "There is no estimate{}: a fit needs three or more periods with "
    "their effort, and a catch before the last. Add periods.",
    "each row is one period's catch and effort": "Catch and effort both rise in every row{}, as "
    "running totals would. If they are, take differences.",
    "catch rates fall": "The catch rate does not fall{}, so there is no estimate and no upper "
    "limit. Look for immigration or a rise in catchability, and fit only the periods after it.",
    "the decline is clear": "The decline{} could be chance, so abundance has no upper limit. Use "
    "the lower one.",
    "the catches show their error": "The catches{} fall with no scatter at all, or stop after one "
    "period, so their error cannot be measured. Give more periods, and counts if you have them.",
    "the stock could supply the catch": "The line{} points to fewer animals than were caught, so "
    'the catch stands in for the estimate. Try method="removal", and look for a fall in '
    "catchability or for animals moving in.",
}


@dataclass(frozen=True, eq=False, repr=False)
class DepletionFit(Result):
    """What `depletion` returns.

    Attributes
    ----------
    method : str
    fitted : pandas.DataFrame
        The plotted ``x``, ``y`` and ``expected``, after any grouping columns.
    """

    method: str = field(kw_only=True)
    fitted: pd.DataFrame = field(kw_only=True)
    _units = {"abundance": "{catch}"}

    def _findings(self) -> Iterator[str]:
        rows = self.rows("abundance")
        if not all(check.passed for check in self.checks[:3]):
            yield "What follows holds only if each series is one stock's complete record."
        for _, row in rows.head(6).iterrows():
            stock, unit = f"The opening stock{_where(row.iloc[1:-4])}", self._unit("abundance")
            size = f"is put at {words.estimate(row, unit=unit)}"
            yield f"{stock} {size if row['estimate'] > 0 else 'could not be estimated'}."
        if len(rows) > 6:
            yield f"Over all {len(rows)} series it {self._was('abundance')}."
        yield f"({self.title}, with {100 * self.level:g}% limits from the profile likelihood.)"

    def _plot_fit(self) -> "Figure":
        from .. import plotting

        figure, ax = plotting.panels(height=2.4)
        groups = list(self.fitted.columns[:-3])
        for names, rows in self.fitted.groupby(groups) if groups else [((), self.fitted)]:
            (points,) = ax.plot(rows["x"], rows["y"], "o", label=_where(names)[3:])
            ax.plot(rows["x"], rows["expected"], color=points.get_color())
        name = "effort" if self.method == "delury" else "catch"
        unit = self.about.get("units", {}).get(name)
        ax.set_xlabel(f"Earlier {name}, cumulative" + f" ({unit})" * bool(unit))
        ax.set_ylabel("Logarithm of catch rate" if name == "effort" else "Catch per unit of effort")
        plotting.plain_numbers(ax.xaxis)
        if groups:
            plotting.legend_above(figure, ax)
        return figure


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
        Abundance has the removal model's profile interval, widened for clumping and to hold the
        estimate. Whole numbers are taken for counts, which are never surer than counting error
        allows, unless their unit is a weight.

    Returns
    -------
    DepletionFit
        ``abundance`` before the first period, in the unit of catch and never below the total
        catch, and ``catchability``. Both are NaN if the catch rate does not fall. For a single
        series, ``statistics`` has ``unbounded_abundance``, which may be below the catch.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> days = pd.DataFrame({"catch": [200, 160, 128], "effort": 10})
    >>> round(la.depletion(days).estimate("abundance"))
    1000
    """
    require_choice("method", method, *_METHODS)
    require_level(level)
    table = validate(df, "depletion")
    if "date" in table and table["date"].dtype.kind != "M":
        table.attrs["notes"] += ["The dates could not be read, so they were not checked for gaps."]
    unit = units.named_in(table.attrs["units"].get("catch", ""))
    counted = unit in (None, "animals") and bool((table["catch"] % 1 == 0).all())
    groups, parts, design = series_in(table, by)
    blocks, lines, faults = [], [], []
    for names, rows in parts:
        keys = dict(zip(groups, names, strict=True))
        values, line, found, size = _fit(rows, method, ricker, counted, level)
        blocks.append(estimates("abundance", *values[0], **keys))
        blocks.append(estimates("catchability", *values[1], **keys))
        lines.append(line.assign(**keys)[[*groups, *line]])
        faults += [(name, names) for name, fails in zip(_REMEDIES, found, strict=False) if fails]
    fitted, checks = pd.concat(lines, ignore_index=True), []
    for name, remedy in _REMEDIES.items():
        where = _where(*(names for fault, names in faults if fault == name))
        checks.append(Check(name, name not in dict(faults), remedy.format(where)))
    if fitted.empty:
        raise DataError(checks[0].remedy + " To pool the groups, pass by=None." * bool(groups))
    spread = sum(((line["y"] - line["y"].mean()) ** 2).sum() for line in lines)
    misfit = ((fitted["y"] - fitted["expected"]) ** 2).sum()
    statistics = {"r_squared": float(1 - misfit / spread) if spread else 0.0}
    return DepletionFit(
        _METHODS[method],
        stack(*blocks[::2], *blocks[1::2]),
        (*design, *checks),
        statistics if groups else statistics | {"unbounded_abundance": float(size)},
        level=level,
        about=table.attrs,
        method=method,
        fitted=fitted,
    )


def _fit(rows: pd.DataFrame, method: str, ricker: bool, counted: bool, level: float) -> tuple:
    """One series' estimates, its line, which of _REMEDIES apply, and its unbounded abundance."""
    catch, effort = rows["catch"].to_numpy(float), rows["effort"].to_numpy(float)
    used = effort > 0
    for row in rows.index[np.isnan(effort) | used & (catch == 0)] if method == "delury" else ():
        raise DataError(
            f'The depletion table, row {row}, column "catch" or "effort": DeLury\'s method needs '
            'every effort, and cannot take the logarithm of a catch of 0. Use method="leslie".'
        )
    step, y = effort if method == "delury" else catch, catch[used] / effort[used]
    x = (step.cumsum() - step * (0.5 if ricker and method != "removal" else 1))[used]
    if len(x) < 3 or np.ptp(x) == 0 or not y.any():
        return np.full((2, 4), np.nan), pd.DataFrame({"x": [], "y": [], "expected": []}), [True], 0
    (size, q), errors, counting, (lower, upper) = removal(catch, effort, counted, level)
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
    reach, errors = q * max(t * errors[1], z * counting[1]), np.maximum(errors, counting)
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
    totals = len(x) >= 5 and (np.diff([catch, effort]) > 0).all()
    weak, short = falls and not exact and np.isinf(upper), size < catch.sum() * (1 - 1e-9)
    line = pd.DataFrame({"x": x, "y": y, "expected": expected})
    return values, line, [False, totals, not falls, weak, unsure, short], size


def _where(*series: Any) -> str:
    names = words.listed((" ".join(map(words.key, names)) for names in series), 4)
    return f" in {names}" if names else ""
