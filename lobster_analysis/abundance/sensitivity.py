"""What to do about a doubtful year, or doubtful removals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..results import Check, DataError, Result, listed, quietly
from ..tables import find_label, validate
from .fitting import fit_surveys, index_removal
from .surveys import arrange


def problem_year_abundance(
    df: pd.DataFrame, *, year: int, weights: str | None = None, level: float = 0.95
) -> Result:
    """Estimate one doubtful year's abundance with the catchability of the other years.

    1qIR on the other years gives q. Each of the year's surveys then gives its own estimate,
    catch rate / q + removal so far, and ``"all"`` is their mean, weighted as the fit is.

    Parameters
    ----------
    df, weights, level
        As in `index_removal`.
    year : int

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

    rows = []
    for name, trusted in (choices | {"all": made}).items():
        # Pooled into one survey, the year says nothing about q, so it can join the fit.
        catch, effort, before = surveys.catch.copy(), surveys.effort.copy(), surveys.removed.copy()
        catch[i] = effort[i] = before[i] = 0
        catch[i, 0], effort[i, 0] = surveys.catch[i] @ trusted, surveys.effort[i] @ trusted
        pooled = replace(
            surveys, catch=catch, effort=effort, removed=before, total_removed=before.max(axis=1)
        )
        with quietly():
            fit = fit_surveys(pooled, "1q", "estimate", level)
        size = fit.row("abundance", year=year).drop("year")
        taken = np.average(surveys.removed[i], weights=surveys.effort[i] * trusted)
        size[["estimate", "lower", "upper"]] += taken
        rows.append({**size, "survey": name})
    abundance = pd.DataFrame(rows)
    exploitation = abundance.assign(
        quantity="exploitation",
        estimate=removed / abundance["estimate"],
        std_error=removed * abundance["std_error"] / abundance["estimate"] ** 2,
        lower=removed / abundance["upper"],
        upper=(removed / abundance["lower"]).clip(upper=1),
    )
    impossible = abundance["survey"][abundance["estimate"] < removed]
    possible = Check(
        "the stock could supply the catch",
        impossible.empty,
        f"Trusting {listed(impossible)} gives a stock smaller than the removal. Do not use it.",
    )
    table = pd.concat([abundance, exploitation, fit.rows("catchability")], ignore_index=True)
    return Result(
        f"Abundance in {year}, with the other years' catchability",
        table[["quantity", "survey", "estimate", "std_error", "lower", "upper"]],
        (*fit.checks, possible),
    )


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
    if not errors or not all(-1 < error <= 5 for error in errors):
        raise DataError("errors must lie above −1 and at most 5. Write 10% too high as 0.1.")
    surveys = arrange(df, weights)
    table = validate(df, "surveys")
    wrong = True if year is None else table["year"] == find_label(year, surveys.years, "year")
    refits = []
    with quietly():
        given = index_removal(table, model=model, weights=weights)
        for error in errors:
            misreported = table.assign(removed=table["removed"] * (1 + error * wrong))
            refit = index_removal(misreported, model=model, weights=weights).table
            refit.insert(1, "error", error)
            refits.append(refit.assign(change=refit["estimate"] / given.table["estimate"] - 1))
    title = f"{given.title}, with removals misreported in {year or 'every year'}"
    return Result(title, pd.concat(refits, ignore_index=True), given.checks)
