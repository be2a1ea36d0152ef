"""The depletion regressions of Leslie and DeLury."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy
from scipy import optimize

from ..results import (
    Check,
    DataError,
    Floats,
    Result,
    estimates,
    require_choice,
    require_level,
    stack,
)
from ..tables import validate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AXES = {
    "leslie": ("Earlier catch, cumulative", "Catch rate"),
    "delury": ("Earlier effort, cumulative", "Logarithm of catch rate"),
}


@dataclass(frozen=True, eq=False, repr=False)
class DepletionFit(Result):
    """What `depletion` returns.

    Attributes
    ----------
    method : str
    fitted : pandas.DataFrame
        The regression's ``x``, ``y`` and ``expected``.
    """

    method: str = field(kw_only=True)
    fitted: pd.DataFrame = field(kw_only=True)

    def _plot_fit(self) -> "Figure":
        """The points and the fitted line."""
        from .. import plotting

        with plotting.styled(height=2.2) as (figure, ax):
            ax.plot("x", "y", "o", data=self.fitted)
            ax.plot("x", "expected", color="black", data=self.fitted)
            ax.set(xlabel=_AXES[self.method][0], ylabel=_AXES[self.method][1])
            plotting.plain_numbers(ax.xaxis)
        return figure


def depletion(
    df: pd.DataFrame, *, method: str = "leslie", ricker: bool = False, level: float = 0.95
) -> DepletionFit:
    """Estimate a closed stock's size from the fall in catch rate as it is fished.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``depletion`` layout.
    method : {"leslie", "delury"}
        Leslie regresses catch rate on earlier catch, and DeLury its logarithm on earlier effort.
    ricker : bool
        Counts half of each period's own catch or effort as earlier.
    level : float
        The interval for abundance holds every size that the regression's t test accepts
        (Fieller's method). It has no upper limit when the decline is weak.

    Returns
    -------
    DepletionFit
        ``abundance`` before the first period, in the unit of catch, and ``catchability``. Both
        are NaN if the catch rate does not fall.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> days = pd.DataFrame({"catch": [200, 160, 128], "effort": 10})
    >>> round(la.depletion(days).estimate("abundance"))
    1000
    """
    require_choice("method", method, *_AXES)
    require_level(level)
    table = validate(df, "depletion")
    catch, effort = table["catch"].to_numpy(), table["effort"].to_numpy()
    for row in table.index[catch == 0] if method == "delury" else ():
        raise DataError(
            f'The depletion table, row {row}, column "catch": DeLury\'s method cannot take the '
            'logarithm of 0. Pool it with a neighbouring period, or use method="leslie".'
        )
    step, y = (catch, catch / effort) if method == "leslie" else (effort, np.log(catch / effort))
    x = step.cumsum() - step * (0.5 if ricker else 1)
    if len(x) < 3 or np.ptp(x) == 0:
        raise DataError(
            "A depletion regression needs three or more periods with a catch. Add some."
        )
    line, reach = scipy.stats.linregress(x, y), scipy.stats.t.ppf((1 + level) / 2, len(x) - 2)
    expected, q = line.intercept + line.slope * x, -line.slope
    falls = q * np.ptp(x) > 1e-10 * np.abs(y).max()
    size = catchability = np.full(4, np.nan)
    if falls:
        variance, squares = ((y - expected) ** 2).sum() / (len(x) - 2), len(x) * x.var()
        estimate = (line.intercept if method == "leslie" else np.exp(line.intercept)) / q
        # Where on the x axis the line's error is the abundance's, and in what proportion.
        at, scale = (estimate, 1 / q) if method == "leslie" else (1 / q, estimate)
        error = scale * np.sqrt(variance * (1 / len(x) + (at - x.mean()) ** 2 / squares))
        ceiling = variance * (len(x) - 2 + reach**2)
        misfit = (_leslie_misfit if method == "leslie" else _delury_misfit)(x, y)
        size = np.array([estimate, error, *_limits(misfit, estimate, ceiling)])
        catchability = np.array(
            [q, line.stderr, max(q - reach * line.stderr, 0), q + reach * line.stderr]
        )
    running_totals = len(x) >= 5 and (np.diff([catch, effort]) > 0).all()
    checks = (
        Check(
            "each row is one period's catch and effort",
            not running_totals,
            "Both rise in every row, as running totals would. If they are, take differences.",
        ),
        Check(
            "catch rates fall",
            falls,
            "The catch rate does not fall, so there is no estimate. Look for immigration or a "
            "rise in catchability, and fit only the periods after it.",
        ),
        Check(
            "the decline is clear",
            not np.isinf(size[3]),
            "The decline could be chance, so abundance has no upper limit. Use the lower one.",
        ),
        Check(
            "the stock could supply the catch",
            not size[0] < catch.sum() * (1 - 1e-9),
            "The estimate is less than the total catch. Catchability fell, or animals moved in.",
        ),
    )
    return DepletionFit(
        f"{'Leslie' if method == 'leslie' else 'DeLury'} depletion regression",
        stack(estimates("abundance", *size), estimates("catchability", *catchability)),
        checks,
        {"r_squared": float(line.rvalue**2)},
        method=method,
        fitted=pd.DataFrame({"x": x, "y": y, "expected": expected}),
    )


def _leslie_misfit(x: Floats, y: Floats) -> Callable[[float], float]:
    def misfit(size: float) -> float:
        left = size - x
        return float(((y - left * np.maximum(left @ y / (left @ left), 0)) ** 2).sum())

    return misfit


def _delury_misfit(x: Floats, y: Floats) -> Callable[[float], float]:
    def misfit(size: float) -> float:
        def at(log_q: Any) -> Any:
            log_q = np.asarray(log_q)[..., None]
            return ((y - np.log(size) - log_q + np.exp(log_q) * x) ** 2).sum(axis=-1)

        grid = y.mean() - np.log(size) + np.linspace(-3, 6, 181)
        near = grid[at(grid).argmin()]
        bounds = near - 0.05, near + 0.05
        return float(optimize.minimize_scalar(at, bounds=bounds, options={"xatol": 1e-10}).fun)

    return misfit


def _limits(misfit: Callable[[float], float], estimate: float, ceiling: float) -> list[float]:
    """Where the least sum of squares for a given abundance first passes the ceiling."""
    if misfit(estimate) >= ceiling:  # the points lie exactly on the line
        return [estimate, estimate]
    limits = []
    for side in (-1, 1):
        sizes = estimate * np.exp(side * np.r_[0, np.geomspace(0.01, 20, 60)])
        beyond = next((i for i, size in enumerate(sizes) if misfit(size) > ceiling), None)
        if beyond is None:
            limits.append(0 if side < 0 else np.inf)
        else:
            limits.append(
                optimize.brentq(lambda n: misfit(n) - ceiling, *sizes[beyond - 1 : beyond + 1])
            )
    return limits
