"""Do the estimates agree with evidence that the model did not use?"""

from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import optimize, special

from ..lines import straight_line
from ..results import Check, DataError, Floats, Result, estimates, listed, require_level
from .fitting import MODEL_NAMES, IndexRemovalFit


def abundance_regression(fit: IndexRemovalFit, *, level: float = 0.95) -> Result:
    """Regress estimated abundance on each year's first catch rate.

    If catchability is steady, the line passes through the origin with slope 1/q. Under 1qIR and
    2qIR the abundances are computed from these catch rates, so a good fit is no surprise.

    Returns
    -------
    Result
        ``slope`` and ``intercept``. ``statistics`` has ``r_squared`` and ``intercept_p_value``.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> surveys = la.load("port_davey_surveys").query("survey != 'post'")
    >>> fit = la.index_removal(surveys, model="annual")
    >>> round(la.abundance_regression(fit).statistics["r_squared"], 2)
    0.06
    """
    abundance = fit.rows("abundance")["estimate"].to_numpy()
    title = f"{MODEL_NAMES[fit.model]} abundance on the first catch rate"
    return straight_line(title, *_usable(fit, fit._surveys.rate[:, 0], abundance), level)


def effort_regression(fit: IndexRemovalFit, *, level: float = 0.95) -> Result:
    """Regress −ln(1 − exploitation) on commercial effort.

    The line should pass through the origin, and its slope is the fleet's catchability.

    Returns
    -------
    Result
        As `abundance_regression`.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> fit = la.index_removal(la.load("maatsuyker_surveys"), model="1q")
    >>> print(f"{la.effort_regression(fit).estimate('slope'):.4g}")
    3.791e-05
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        mortality = -np.log1p(-_exploitation(fit))
    title = f"{MODEL_NAMES[fit.model]} fishing mortality on commercial effort"
    return straight_line(title, *_usable(fit, _commercial_effort(fit), mortality), level)


def baranov_catchability(
    fit: IndexRemovalFit, *, natural_mortality: float, level: float = 0.95
) -> Result:
    """Fit the fleet's catchability q to the exploitation rates by least squares.

    Baranov's equation is u = F / (F + M) × (1 − exp(−F − M)), with F = q × commercial effort.

    Parameters
    ----------
    fit : IndexRemovalFit
    natural_mortality : float
        M, over the time between the first and last surveys.
    level : float

    Examples
    --------
    >>> import lobster_analysis as la
    >>> fit = la.index_removal(la.load("maatsuyker_surveys"), model="1q")
    >>> fleet = la.baranov_catchability(fit, natural_mortality=0.12)
    >>> print(f"{fleet.estimate('catchability'):.4g}")
    3.708e-05
    """
    require_level(level)
    if not 0 <= natural_mortality < np.inf:
        raise DataError(f"natural_mortality={natural_mortality!r} must be 0 or more.")
    effort, exploitation, used = _usable(fit, _commercial_effort(fit), _exploitation(fit))

    def baranov(relative_effort: Floats, slope: float) -> Any:
        fishing = slope * relative_effort
        return fishing * special.exprel(-fishing - natural_mortality)

    slope, covariance = optimize.curve_fit(
        baranov, effort / effort.mean(), exploitation, xtol=1e-12
    )
    estimate, error = slope[0] / effort.mean(), np.sqrt(covariance[0, 0]) / effort.mean()
    margin = scipy.stats.t.ppf((1 + level) / 2, len(effort) - 1) * error
    table = estimates("catchability", estimate, error, max(estimate - margin, 0), estimate + margin)
    return Result("The fleet's catchability, by Baranov's equation", table, (used,))


def _exploitation(fit: IndexRemovalFit) -> Floats:
    finite = np.isfinite(fit.rows("abundance")["estimate"])
    return fit.rows("exploitation")["estimate"].where(finite).to_numpy()


def _commercial_effort(fit: IndexRemovalFit) -> Floats:
    table: pd.DataFrame = fit._surveys.table
    if "commercial_effort" not in table:
        raise DataError(
            'The surveys have no "commercial_effort" column. Add the fleet\'s pot lifts since '
            "each year's first survey."
        )
    last = table["removed"] == table.groupby("year")["removed"].transform("max")
    return table[last].groupby("year")["commercial_effort"].max().to_numpy(float)


def _usable(fit: IndexRemovalFit, x: Floats, y: Floats) -> tuple[Floats, Floats, Check]:
    usable = np.isfinite(x) & np.isfinite(y)
    if usable.sum() < 3 or np.ptp(x[usable]) == 0:
        raise DataError(
            "The regression needs three years that have finite estimates and differ from each "
            f"other. The {MODEL_NAMES[fit.model]} model gives {usable.sum()}."
        )
    left_out = listed(np.array(fit._surveys.years)[~usable])
    remedy = f"{left_out} had a missing or infinite value, and the regression covers the rest."
    return x[usable], y[usable], Check("every year was used", usable.all(), remedy)
