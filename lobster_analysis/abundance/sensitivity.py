"""What to do about a doubtful year, or doubtful removals."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .. import words
from ..results import (
    Check,
    DataError,
    Result,
    estimates,
    key_columns,
    plotting,
    quietly,
    stack,
    voided,
)
from ..tables import find_label
from .fitting import fit_surveys
from .outcome import StockResult
from .surveys import arrange, exploitation_of


class _ProblemYear(StockResult):
    def _findings(self) -> Iterable[str]:
        yield f"{self.title} and {100 * self.level:g}% intervals."
        for name in [] if voided(self.checks) else self.rows("abundance")["survey"]:
            trusted = "all its surveys" if name == "all" else f"the {name} survey"
            yield f"Trusting {trusted}, it {self._was('abundance', survey=name)}."


class _Sensitivity(StockResult):
    _forms = {**StockResult._forms, **dict.fromkeys(("error", "change"), words.percent)}

    def _findings(self) -> Iterable[str]:
        yield f"{self.title}."
        for error, rows in self.table.dropna(subset="change").groupby("error", sort=False):
            changes = rows.groupby("quantity", sort=False)["change"]
            moved = [
                f"{words.label(name)} changes by "
                + words.spread(change, lambda x: words.percent(x, 1)).removeprefix("from ")
                for name, change in changes
            ]
            yield f"With removals changed by {words.percent(error)}, {words.listed(moved)}."

    def _panels(self, *quantities: str) -> Any:
        rows = self.rows(quantities[0]).assign(lower=np.nan, upper=np.nan)
        rows = rows.assign(estimate=rows.get("change"), error=rows["error"].map("{:+.0%}".format))
        figure, ax = plotting.panels()
        plotting.by_keys(ax, rows, [key for key in key_columns(rows)[::-1] if key != "change"])
        ax.set_ylabel(f"Change in {words.label(quantities[0])}")
        plotting.percentages(ax.yaxis)
        if ax.get_legend_handles_labels()[1][1:]:
            plotting.legend_above(figure, ax, title="Change in removals")
        return figure


def problem_year_abundance(
    df: pd.DataFrame, *, year: int, weights: str | None = None, level: float = 0.95
) -> Result:
    """Estimate one doubtful year's abundance with the catchability of the other years.

    1qIR on the other years gives q. Each of the year's surveys then gives its own estimate,
    catch rate / q + removal so far, and ``"all"`` is their mean, weighted as the fit is.
    `df` and `weights` are as in `index_removal`.

    Returns
    -------
    Result
        ``abundance`` and ``exploitation`` by the ``survey`` trusted, and ``catchability``.
        The intervals include the error in q.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> replaced = la.problem_year_abundance(la.load("maatsuyker_surveys"), year=1996)
    >>> round(replaced.estimate("abundance", survey="mid"))
    44449
    """
    surveys = arrange(df, weights)
    year = find_label(year, surveys.years, "year")
    if len(surveys.years) < 2:
        raise DataError("There is no other year to take catchability from. Add one.")
    i = surveys.years.index(year)
    made, removed = surveys.made[i], surveys.total_removed[i]
    if not made.any():
        raise DataError(f"No survey has a catch in {year}, so there is nothing to estimate from.")
    choices = {name: np.arange(len(made)) == j for j, name in enumerate(surveys.names) if made[j]}

    choices, sizes = choices | {"all": made}, []
    for trusted in choices.values():
        # Pooled into one survey, the year says nothing about q, so it can join the fit.
        catch, effort, before = surveys.catch.copy(), surveys.effort.copy(), surveys.removed.copy()
        catch[i] = effort[i] = before[i] = 0
        catch[i, 0], effort[i, 0] = surveys.catch[i] @ trusted, surveys.effort[i] @ trusted
        total = surveys.total_removed * np.not_equal(surveys.years, year)
        pooled = replace(surveys, catch=catch, effort=effort, removed=before, total_removed=total)
        with quietly():
            fit = fit_surveys(pooled, "1q", level=level)
        taken = np.average(surveys.removed[i], weights=surveys.effort[i] * trusted)
        sizes.append(fit.row("abundance", year=year).iloc[-4:] + taken * np.array([1, 0, 1, 1]))
    abundance = np.array(sizes, float).T
    impossible = [name for name, n in zip(choices, abundance[0], strict=True) if n <= removed]
    abundance[2] = abundance[2].clip(removed)
    abundance[:, abundance[0] <= removed] = np.nan
    possible = Check(
        "the stock could supply the catch",
        not impossible,
        f"Trusting {words.listed(impossible)} gives a stock no larger than the removal, so there "
        "is no such estimate. Catchability was probably low then, or the removal is wrong.",
        key="stock_exceeds_catch",
    )
    names = pd.Series(list(choices), dtype=object)
    table = stack(
        estimates("abundance", *abundance, survey=names),
        estimates("exploitation", *exploitation_of(abundance, removed), survey=names),
        fit.rows("catchability"),
    )
    title = f"Abundance in {year}, with the other years' catchability"
    return _ProblemYear(title, table, (*fit.checks, possible), level=level, about=fit.about)


def removal_sensitivity(
    df: pd.DataFrame,
    *,
    errors: Sequence[float] = (-0.1, 0.1),
    year: int | None = None,
    model: str = "1q",
    weights: str | None = None,
) -> Result:
    """Refit with the removals misreported, to see how far the estimates move.

    Parameters
    ----------
    df, model, weights
        As in `index_removal`.
    errors : sequence of float
        Relative errors: 0.1 makes the removals 10% higher.
    year : int, optional
        The one year that is misreported. By default all are.

    Returns
    -------
    Result
        Each refit's table, keyed by ``error``, with the ``change`` in each estimate relative
        to the fit to the removals as given.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> moved = la.removal_sensitivity(la.load("maatsuyker_surveys"), errors=[0.1])
    >>> print(f"{moved.row('catchability').change:.1%}")
    -9.1%
    """
    errors = list(np.atleast_1d(errors))
    if not errors or not all(isinstance(error, Real) and -1 < error <= 5 for error in errors):
        raise DataError("errors must lie above −1 and at most 5. Write 10% too high as 0.1.")
    surveys = arrange(df, weights)
    years = surveys.years if year is None else find_label(year, surveys.years, "year")
    refits = []
    with quietly():
        given = fit_surveys(surveys, model)
        for error in errors:
            scale = 1 + error * np.isin(surveys.years, years)
            removed, total = surveys.removed * scale[:, None], surveys.total_removed * scale
            misreported = replace(surveys, removed=removed, total_removed=total)
            refit = fit_surveys(misreported, model).table
            refit.insert(1, "error", error)
            refits.append(refit.assign(change=refit["estimate"] / given.table["estimate"] - 1))
    title = f"{given.title}, with removals misreported in {year or 'every year'}"
    table = pd.concat(refits, ignore_index=True)
    return _Sensitivity(title, table, given.checks, about=given.about)
