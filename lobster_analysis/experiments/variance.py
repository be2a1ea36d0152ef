"""Analysis of variance, and the pairwise comparisons that follow it."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from scipy import linalg

from ..results import Check, DataError, Floats, Result, as_list, require_choice, require_level
from .inputs import complete_rows, require_groups


def freeman_tukey(counts: ArrayLike) -> Floats:
    """Transform counts to √x + √(x + 1), which gives Poisson counts a variance near 1.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> la.freeman_tukey([0, 1, 3]).round(2)
    array([1.  , 2.41, 3.73])
    """
    values = np.asarray(counts, float)
    if (values < 0).any():
        raise DataError(
            f"The Freeman-Tukey transform is for counts, and {np.nanmin(values):g} is negative. "
            "Correct it, or use no transform."
        )
    return np.sqrt(values) + np.sqrt(values + 1)


def anova(
    df: pd.DataFrame,
    response: str,
    *,
    by: str | Sequence[str],
    transform: str | None = "freeman-tukey",
    ss_type: int = 2,
    interaction: bool = True,
) -> Result:
    """One- or two-way analysis of variance, for balanced or unbalanced data.

    Parameters
    ----------
    df : pandas.DataFrame
        One row for each experimental unit. Incomplete rows are left out, and fail a check.
    response : str
    by : str or list of str
        One or two columns that define the groups.
    transform : {"freeman-tukey", None}
    ss_type : {2, 3}
        Type II tests each factor after the other. Type III tests it after the interaction
        too, with sum-to-zero contrasts. Neither depends on the order of `by`.
    interaction : bool
        Whether a two-way analysis includes the interaction, which is named ``"a:b"``.

    Returns
    -------
    Result
        Its table has ``term, df, sum_sq, F, p_value``, and ends with ``"Residual"``.

    Examples
    --------
    Treatments differ in summer, among the pots that caught something:

    >>> import lobster_analysis as la
    >>> pots = la.load("trap_experiment").query("status == 'ok' and season == 'summer'")
    >>> pots = pots[pots.filter(like="males").sum(axis=1) > 0]
    >>> round(float(la.anova(pots, "small_females", by="treatment").table.p_value[0]), 4)
    0.0242
    """
    from statsmodels.regression.linear_model import OLS

    require_choice("ss_type", ss_type, 2, 3)
    factors = as_list(by)
    if len(factors) not in (1, 2):
        raise DataError(f"by names {len(factors)} columns. Give one or two.")
    data, values, complete = _prepare(df, response, factors, transform)
    terms = {str(factor): _contrasts(data[factor]) for factor in factors}
    crossed = f"{factors[0]}:{factors[-1]}"
    if len(factors) == 2 and interaction:
        first, second = terms.values()
        terms[crossed] = (first[:, :, None] * second[:, None, :]).reshape(len(data), -1)
    empty_cells = np.prod(data[factors].nunique()) - len(data[factors].drop_duplicates())
    if empty_cells and ss_type == 3 and crossed in terms:
        raise DataError(
            f"{empty_cells} combinations of {factors[0]} and {factors[1]} have no rows, so "
            "Type III tests have no meaning. Use ss_type=2."
        )

    # Nested fits, rather than anova_lm, keep the degrees of freedom right when cells are empty.
    def fit(*left_out: str) -> Any:
        kept = [columns for name, columns in terms.items() if name not in left_out]
        return OLS(values, linalg.orth(np.column_stack([np.ones(len(data)), *kept]))).fit()

    full = fit()
    _require_residual_variation(response, full.df_resid, full.ssr, values)
    rows = []
    for term in terms:
        above = [crossed] if ss_type == 2 and term != crossed else []
        with_term, without = fit(*above), fit(*above, term)
        freedom = round(without.df_resid - with_term.df_resid)
        sum_sq = max(without.ssr - with_term.ssr, 0) if freedom else np.nan
        ratio = sum_sq / max(freedom, 1) / full.mse_resid
        rows.append((term, freedom, sum_sq, ratio, scipy.stats.f.sf(ratio, freedom, full.df_resid)))
    rows.append(("Residual", round(full.df_resid), full.ssr, np.nan, np.nan))
    filled = Check(
        "every combination of groups has rows",
        not empty_cells,
        f"{empty_cells} combinations have none, so the effects are partly confounded. "
        "Merge groups, or analyse each level of one factor on its own.",
    )
    return Result(
        f"Analysis of variance of {_described(response, transform)}, "
        f"Type {'I' * ss_type} sums of squares",
        pd.DataFrame(rows, columns=["term", "df", "sum_sq", "F", "p_value"]),
        (complete, filled),
        {"rows": len(data), "rows_left_out": len(df) - len(data)},
    )


def tukey_hsd(
    df: pd.DataFrame,
    response: str,
    *,
    by: str | Sequence[str],
    transform: str | None = "freeman-tukey",
    level: float = 0.95,
) -> Result:
    """Compare every pair of groups by the Tukey-Kramer method, which allows unequal groups.

    Parameters
    ----------
    df, response, transform
        As in `anova`.
    by : str
        The column that defines the groups.
    level : float
        The chance that all the intervals hold their true differences at once.

    Returns
    -------
    Result
        Its table has ``group_a, group_b, difference, lower, upper, p_value``. The difference
        is the mean of a less the mean of b, on the transformed scale.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> pots = la.load("trap_experiment").query("status == 'ok' and season == 'summer'")
    >>> pairs = la.tukey_hsd(pots, "small_females", by="treatment")
    >>> bool(pairs.row(group_a="control", group_b="large_female").difference > 0)
    True
    """
    require_level(level)
    factors = as_list(by)
    if len(factors) != 1:
        raise DataError(f"by names {len(factors)} columns. Join them into one column of groups.")
    data, values, complete = _prepare(df, response, factors, transform)
    groups = pd.Series(values).groupby(data[factors[0]])
    mean, size = groups.mean(), groups.size()
    freedom = len(data) - len(mean)
    residual = float(((values - groups.transform("mean")) ** 2).sum())
    _require_residual_variation(response, freedom, residual, values)

    # scipy.stats.tukey_hsd refuses a group of one.
    a, b = np.array(list(itertools.combinations(range(len(mean)), 2))).T
    difference = mean.to_numpy()[a] - mean.to_numpy()[b]
    error = np.sqrt(residual / freedom / 2 * (1 / size.to_numpy()[a] + 1 / size.to_numpy()[b]))
    spread = scipy.stats.studentized_range(len(mean), freedom)
    margin = spread.ppf(level) * error
    table = pd.DataFrame(
        {
            "group_a": mean.index[a],
            "group_b": mean.index[b],
            "difference": difference,
            "lower": difference - margin,
            "upper": difference + margin,
            "p_value": spread.sf(np.abs(difference) / error),
        }
    )
    return Result(
        f"Tukey-Kramer comparisons of {_described(response, transform)}", table, (complete,)
    )


def _prepare(
    df: pd.DataFrame, response: str, factors: list[str], transform: str | None
) -> tuple[pd.DataFrame, Floats, Check]:
    require_choice("transform", transform, "freeman-tukey", None)
    data, complete = complete_rows(df, [response], "amount" if transform else "number", factors)
    for factor in factors:
        require_groups(data, factor)
    values = data[response].to_numpy(float)
    return data, freeman_tukey(values) if transform else values, complete


def _contrasts(factor: pd.Series) -> Floats:
    dummies = pd.get_dummies(factor).to_numpy(float)
    return dummies[:, :-1] - dummies[:, -1:]


def _require_residual_variation(
    response: str, freedom: float, sum_sq: float, values: Floats
) -> None:
    if freedom < 1:
        raise DataError(
            "No group has two rows, so chance variation cannot be measured. Add replicates, "
            "or leave out the interaction."
        )
    if sum_sq <= 1e-24 * float(values @ values):
        raise DataError(
            f'Column "{response}" does not vary within groups, so there is nothing to test '
            "against. Check that it is the right column."
        )


def _described(response: str, transform: str | None) -> str:
    return f"{response} (Freeman-Tukey transformed)" if transform else str(response)
