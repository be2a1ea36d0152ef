"""Treatment effects on counts as they are, zeros included."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import optimize

from ..results import Check, DataError, Floats, Result, as_list, estimates, listed, require_level
from ..tables import find_label
from .inputs import complete_rows, require_groups


def rate_ratios(
    df: pd.DataFrame,
    response: str,
    *,
    by: str,
    control: Any = "control",
    adjust_for: str | Sequence[str] | None = None,
    level: float = 0.95,
) -> Result:
    """Each treatment's mean count over the control's, by negative binomial regression.

    Parameters
    ----------
    df : pandas.DataFrame
        One row for each pot, empty pots included.
    response : str
        A column of counts.
    by : str
        The column of treatments.
    control
        The control's label in that column.
    adjust_for : str or list of str, optional
        Columns of groups, such as nights, that multiply every treatment's catch alike.
    level : float
        Of the Wald intervals. They are not adjusted for the number of treatments.

    Returns
    -------
    Result
        ``rate_ratio`` by ``treatment``. ``statistics["clumping"]`` is α in
        variance = mean + α·mean², which is 0 for Poisson counts.

    Examples
    --------
    In summer, a large female cut the catch of small lobsters to about a third:

    >>> import lobster_analysis as la
    >>> pots = la.load("trap_experiment").query("status == 'ok' and season == 'summer'")
    >>> pots = pots.assign(small=pots.small_females + pots.small_males)
    >>> ratios = la.rate_ratios(pots, "small", by="treatment")
    >>> round(ratios.estimate("rate_ratio", treatment="large_female"), 2)
    0.34
    """
    require_level(level)
    blocks = as_list(adjust_for)
    data, complete = complete_rows(df, [response], "count", [by, *blocks])
    require_groups(data, by)
    control = find_label(control, data[by].unique(), by)
    totals = data.groupby(by)[response].sum()
    if not totals[control]:
        raise DataError(f'The control caught nothing in "{response}", so no ratio can be formed.')
    treatments = totals.drop(control)
    caught = treatments.index[treatments > 0]

    # A group that caught nothing has a coefficient of minus infinity, and says nothing of the rest.
    for factor in [by, *blocks]:
        data = data[data.groupby(factor)[response].transform("sum") > 0]
    design = np.column_stack(
        [data[by] == name for name in caught]
        + [np.ones(len(data))]
        + [pd.get_dummies(data[block], drop_first=True) for block in blocks]
    ).astype(float)
    if np.linalg.matrix_rank(design) < design.shape[1] or len(data) <= design.shape[1]:
        raise DataError(
            f'The effects of "{by}" cannot be told from {listed(blocks) or "chance"}. '
            "Each treatment needs several pots, in groups that also hold other treatments."
        )
    fit, clumping = _negative_binomial(data[response].to_numpy(float), design)
    log_ratio, log_error = (
        pd.Series(values[: len(caught)], caught).reindex(treatments.index).to_numpy()
        for values in (fit.params, fit.bse)
    )
    ratio, factor = np.exp(log_ratio), np.exp(scipy.stats.norm.ppf((1 + level) / 2) * log_error)
    table = estimates(
        "rate_ratio",
        np.where(treatments > 0, ratio, 0),
        ratio * log_error,
        ratio / factor,
        ratio * factor,
        treatment=treatments.index,
    )
    some_catch = Check(
        "every treatment caught something",
        (treatments > 0).all(),
        f"{listed(treatments.index[treatments == 0])} caught nothing, so the ratio is 0 and "
        "has no Wald interval. Use the randomisation test.",
    )
    return Result(
        f"Rate ratios of {response} against {control}, by negative binomial regression",
        table,
        (complete, some_catch),
        {"clumping": clumping, "rows": len(data)},
    )


def _negative_binomial(counts: Floats, design: Floats) -> tuple[Any, float]:
    """Profile over α, which, unlike a joint search, stays sound when α is 0."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    def fit(alpha: float) -> Any:
        family = families.NegativeBinomial(alpha=alpha) if alpha else families.Poisson()
        return GLM(counts, design, family=family).fit()

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Perfect separation")  # constant counts fit exactly
        best = optimize.minimize_scalar(lambda x: -fit(np.exp(x)).llf, bounds=(-10, 8))
        alpha = float(np.exp(best.x)) if -best.fun > fit(0).llf else 0.0
        return fit(alpha), alpha
