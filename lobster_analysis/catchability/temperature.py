"""The yearly cycle of water temperature, and catchability's plain dependence on it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy
from scipy import optimize

from ..lines import straight_line
from ..results import Check, DataError, Floats, Result, estimates, listed, require_level, stack
from ..tables import select_columns, validate
from .dates import YEAR, days_since, new_year_before

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PERIODS = (250, 550)  # days, searched when the period is free


@dataclass(frozen=True, eq=False, repr=False)
class TemperatureCycle(Result):
    """What `temperature_cycle` returns. ``statistics`` has ``r_squared``.

    Attributes
    ----------
    origin : pandas.Timestamp
        The 1 January from which days are counted.
    data : pandas.DataFrame
    """

    origin: pd.Timestamp = field(kw_only=True)
    data: pd.DataFrame = field(kw_only=True)

    def wave(self, dates: Any) -> Floats:
        """The cycle alone, from −1 when coldest to 1 when warmest."""
        days = days_since(self.origin, dates) - self.estimate("warmest_day")
        return np.cos(2 * np.pi * days / self.estimate("period"))

    def predict(self, dates: Any) -> Floats:
        """The fitted temperature on each date."""
        trend = self.estimate("trend") * days_since(self.origin, dates)
        return self.estimate("level") + trend + self.estimate("amplitude") * self.wave(dates)

    def _plot_fit(self) -> "Figure":
        """The readings and the fitted cycle."""
        from .. import plotting

        dates = pd.date_range(self.data["date"].min(), self.data["date"].max())
        with plotting.styled(height=2.2) as (figure, ax):
            ax.plot(
                self.data["date"], self.data["temperature"], ".", color=plotting.SKY, markersize=2
            )
            ax.plot(dates, self.predict(dates), color="black")
            ax.set(ylabel="Water temperature (°C)")
            plotting.short_dates(ax.xaxis)
        return figure


def temperature_cycle(
    df: pd.DataFrame, *, period: float | None = YEAR, level: float = 0.95
) -> TemperatureCycle:
    """Fit a sine wave on a straight trend to water temperatures, at any spacing.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``temperature`` layout.
    period : float or None
        In days. None fits it, between 250 and 550.
    level : float
        The intervals treat each calendar month as one observation, since a warm spell lasts.

    Returns
    -------
    TemperatureCycle
        ``level`` (°C on the first year's 1 January, without the wave), ``trend`` (°C a day),
        ``amplitude`` (°C), ``warmest_day`` (days after that 1 January) and ``period``.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> cycle = la.temperature_cycle(la.load("simulated_reserve_temperature"), period=None)
    >>> round(cycle.estimate("amplitude"), 1)
    3.6
    """
    from statsmodels.regression.linear_model import OLS

    require_level(level)
    if period is not None and not 2 < period < np.inf:
        raise DataError(f"period={period!r} must be in days, such as 365.25, or None to fit it.")
    table = validate(df, "temperature")
    data, gaps = table.dropna(subset="temperature"), table.index[table["temperature"].isna()]
    if data["date"].dt.to_period("M").nunique() < 6 or data["temperature"].nunique() < 2:
        raise DataError("The cycle needs temperatures that vary, from at least six months.")
    origin, values = new_year_before(data["date"]), data["temperature"].to_numpy()
    days, months = days_since(origin, data["date"]), data["date"].dt.to_period("M").factorize()[0]
    if data["date"].dt.month.nunique() < 4:
        raise DataError("The readings come from too few months of the year. Add other seasons.")
    length = period or _best_period(days, values)
    start, trend, cosine, sine = np.linalg.lstsq(_columns(days, length), values)[0]
    amplitude, warmest = np.hypot(cosine, sine), np.arctan2(sine, cosine) / (2 * np.pi) % 1 * length

    angle = 2 * np.pi * (days - warmest) / length
    residual = values - start - trend * days - amplitude * np.cos(angle)
    shift = amplitude * np.sin(angle) * 2 * np.pi / length
    slopes = [np.ones_like(days), days, np.cos(angle), shift, shift * (days - warmest) / length]
    local = OLS(residual, np.column_stack(slopes[: 5 if period is None else 4]))
    errors = np.r_[local.fit(cov_type="cluster", cov_kwds={"groups": months}).bse, np.nan]
    # Few months leave residuals that understate the scatter.
    freedom = max(months.max() + 1 - local.exog.shape[1], 1)
    errors *= np.sqrt((months.max() + 1) / freedom)
    reach = scipy.stats.t.ppf((1 + level) / 2, freedom)
    found = {
        "level": start,
        "trend": trend,
        "amplitude": amplitude,
        "warmest_day": warmest,
        "period": length,
    }
    table = stack(
        *(
            estimates(name, value, error, value - reach * error, value + reach * error)
            for (name, value), error in zip(found.items(), errors, strict=False)
        )
    )
    checks = (
        Check(
            "every row has a reading",
            gaps.empty,
            f"{len(gaps)} rows have no temperature and were left out (rows {listed(gaps, 6)}).",
        ),
        Check(
            "the readings span a year",
            np.ptp(days) >= 330,
            "With less than a year, the trend and the wave are confounded. Add readings.",
        ),
        Check(
            "the period is a year",
            abs(length - YEAR) < 2,
            f"The period is {length:.0f} days, so the curve drifts out of step with the seasons. "
            "Use it only within these dates, or fix the period at 365.25.",
        ),
    )
    statistics = {"r_squared": float(1 - residual.var() / values.var())}
    return TemperatureCycle(
        "The temperature cycle", table, checks, statistics, origin=origin, data=data
    )


def _columns(days: Floats, period: float) -> Floats:
    angle = 2 * np.pi * days / period
    return np.column_stack([np.ones_like(days), days, np.cos(angle), np.sin(angle)])


def _best_period(days: Floats, values: Floats) -> float:
    days, which, counts = np.unique(days, return_inverse=True, return_counts=True)
    weight = np.sqrt(counts)
    means = np.bincount(which, values) / weight

    def misfit(period: float) -> float:
        columns = _columns(days, period) * weight[:, None]
        return float(((means - columns @ np.linalg.lstsq(columns, means)[0]) ** 2).sum())

    # A long series has a narrow optimum: step by an eighth of a cycle over its whole length.
    steps = int(8 * np.ptp(days) * (1 / PERIODS[0] - 1 / PERIODS[1])) + 20
    periods = 1 / np.linspace(1 / PERIODS[0], 1 / PERIODS[1], steps)
    best = int(np.argmin([misfit(period) for period in periods]))
    bounds = periods[max(best - 1, 0)], periods[min(best + 1, steps - 1)]
    return float(optimize.minimize_scalar(misfit, bounds=bounds).x)


def temperature_regression(df: pd.DataFrame, *, level: float = 0.95) -> Result:
    """Regress catchability on temperature.

    Parameters
    ----------
    df : pandas.DataFrame
        With ``catchability`` and ``temperature``. Incomplete rows are left out, and fail a check.
    level : float

    Returns
    -------
    Result
        ``slope`` and ``intercept``. ``statistics`` has ``r_squared`` and the slope's ``p_value``.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> series = pd.DataFrame({"temperature": [10, 14, 18], "catchability": [21, 58, 101]})
    >>> round(la.temperature_regression(series).estimate("slope"))
    10
    """
    rows = select_columns(df, {"temperature": "temperature", "catchability": "amount"}, blanks=True)
    whole = rows.notna().all(axis=1)
    if whole.sum() < 3 or rows["temperature"][whole].nunique() < 2:
        raise DataError("The regression needs three rows, at different temperatures. Add more.")
    remedy = f"Rows {listed(rows.index[~whole])} lack a value and were left out. Fill them in."
    used = Check("every row has its values", whole.all(), remedy)
    x, y = rows[whole].T.to_numpy()
    return straight_line("catchability on temperature", x, y, used, level)
