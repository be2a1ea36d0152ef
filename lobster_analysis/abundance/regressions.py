"""Do the estimates agree with evidence that the model did not use?"""

from numbers import Real
from typing import Any

import numpy as np
import scipy
from scipy import optimize, special

from ..lines import scatter_check, straight_line
from ..results import Check, DataError, Floats, Result, estimates, listed, require_level
from ..tables import validate
from .outcome import MODEL_NAMES, IndexRemovalFit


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
    abundance = _estimates(fit, "abundance")
    labels = "First survey's catch rate", fit._heading("abundance")
    title = "abundance on the first catch rate"
    return _line(fit, title, fit._surveys.rate[:, 0], abundance, labels, level)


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
    mortality = -np.log1p(-_estimates(fit, "exploitation"))
    labels = "Commercial effort", "Fishing mortality, −ln(1 − u)"
    title = "fishing mortality on commercial effort"
    return _line(fit, title, _commercial_effort(fit), mortality, labels, level)


def baranov_catchability(
    fit: IndexRemovalFit, *, natural_mortality: float, level: float = 0.95
) -> Result:
    """Fit the fleet's catchability q to the exploitation rates by least squares.

    Baranov's equation is u = F / (F + M) × (1 − exp(−F − M)), with F = q × commercial effort.

    Parameters
    ----------
    fit : IndexRemovalFit
    natural_mortality : float
        M between the first and last surveys: the yearly rate times that share of a year.
    level : float

    Examples
    --------
    >>> import lobster_analysis as la
    >>> fit = la.index_removal(la.load("maatsuyker_surveys"), model="1q")
    >>> fleet = la.baranov_catchability(fit, natural_mortality=0.12 * 4 / 12)
    >>> print(f"{fleet.estimate('catchability'):.4g}")
    3.51e-05
    """
    require_level(level)
    if not (isinstance(natural_mortality, Real) and 0 <= natural_mortality < np.inf):
        raise DataError(f"natural_mortality={natural_mortality!r} must be 0 or more.")
    rates = _estimates(fit, "exploitation")
    effort, rates, used = _usable(fit, _commercial_effort(fit), rates)

    def misses(slope: Floats) -> Any:
        fishing = slope * effort / effort.mean()
        return fishing * special.exprel(-fishing - natural_mortality) - rates

    best = optimize.least_squares(misses, 1.0, bounds=(0, np.inf), xtol=1e-12, gtol=1e-12)
    scatter, df = scatter_check(best.fun, rates), len(effort) - 1
    variance = 2 * best.cost / df / (best.jac**2).sum() if scatter.passed else np.nan
    estimate, error = best.x[0] / effort.mean(), np.sqrt(variance) / effort.mean()
    margin = scipy.stats.t.ppf((1 + level) / 2, df) * error
    table = estimates("catchability", estimate, error, max(estimate - margin, 0), estimate + margin)
    title = f"The fleet's catchability, by Baranov's equation with M = {natural_mortality:.2g}"
    return Result(title, table, (used, scatter, *fit._surveys.checks), level=level, about=fit.about)


def _line(
    fit: IndexRemovalFit, title: str, x: Floats, y: Floats, labels: Any, level: float
) -> Result:
    options: Any = {"labels": labels, "about": fit.about, "checks": fit._surveys.checks}
    return straight_line(f"{MODEL_NAMES[fit.model]} {title}", *_usable(fit, x, y), level, **options)


def _estimates(fit: IndexRemovalFit, quantity: str) -> Floats:
    if not isinstance(fit, IndexRemovalFit):
        raise DataError("Give a result of index_removal(), not a table.")
    return fit.rows(quantity)["estimate"].where(fit._usable).to_numpy()


def _commercial_effort(fit: IndexRemovalFit) -> Floats:
    table = validate(fit._surveys.table, "surveys", need=["commercial_effort"])
    remedy = "Give the fleet's pot lifts as a running total since each year's first survey."
    if "commercial_effort" not in table:
        raise DataError(f'The surveys have no "commercial_effort" column. {remedy}')
    table = table.sort_values(["year", "removed", "commercial_effort"])
    if len(falls := table["year"][table.groupby("year")["commercial_effort"].diff() < 0]):
        raise DataError(f'"commercial_effort" falls during {listed(falls.unique())}. {remedy}')
    return table.drop_duplicates("year", keep="last")["commercial_effort"].to_numpy(float)


def _usable(fit: IndexRemovalFit, x: Floats, y: Floats) -> tuple[Floats, Floats, Check]:
    usable = np.isfinite(x) & np.isfinite(y)
    if usable.sum() < 3 or np.ptp(x[usable]) == 0:
        raise DataError(
            "The regression needs three years that have usable estimates and differ from each "
            f"other. The {MODEL_NAMES[fit.model]} model gives {usable.sum()}."
        )
    left_out = listed(np.array(fit._surveys.years)[~usable])
    remedy = f"The regression leaves out {left_out}, for want of a value or of a usable estimate."
    return x[usable], y[usable], Check("every year was used", usable.all(), remedy)
