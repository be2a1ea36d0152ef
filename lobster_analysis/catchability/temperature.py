"""The yearly cycle of water temperature, and catchability's plain dependence on it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..autocorrelation import CORRELATIONS, Autocorrelated
from ..lines import Line, straight_line
from ..results import (
    Check,
    DataError,
    Floats,
    any_failed,
    estimates,
    listed,
    plotting,
    quietly,
    require_level,
)
from ..tables import validate
from ..tables.design import checks_design_of
from ..tables.layouts.seasons import TEMPERATURE_PAIRS
from ..tables.marks import without_marked
from ..tables.schema import Faults, ReadOptions
from ..tables.units import recall
from ..tables.validation import clean_table
from .dates import CHANCE, YEAR, Dated, covers_the_year, days_since, new_year_before, one_series

PERIODS = (250, 550)  # days, searched when the period is free
_PRIOR = 1 / np.sqrt(1 - CORRELATIONS**2)  # Jeffreys's, under which long warm spells are credible


@dataclass(frozen=True, eq=False, repr=False)
class TemperatureCycle(Dated):
    """What `temperature_cycle` returns for its ``data``.

    ``statistics`` has ``r_squared`` and ``mean`` (°C). Days count from ``origin``, a 1 January.
    """

    origin: pd.Timestamp = field(kw_only=True)
    data: pd.DataFrame = field(kw_only=True)
    _peak: float = field(kw_only=True)
    _period: float = field(kw_only=True)

    _units = {"level": "°C", "trend": "°C a day", "amplitude": "°C", "period": "days"}
    _forms = {"warmest_day": words.day, "period": lambda days: words.number(days, places=1)}

    def wave(self, dates: Any) -> Floats:
        """The cycle alone, from −1 when coldest to 1 when warmest."""
        days = days_since(self.origin, dates) - self._peak
        return np.cos(2 * np.pi * days / self._period)

    def predict(self, dates: Any) -> Floats:
        """The fitted temperature on each date."""
        trend = self.estimate("trend") * days_since(self.origin, dates)
        return self.estimate("level") + trend + self.estimate("amplitude") * self.wave(dates)

    def _findings(self) -> Iterator[str]:
        if any_failed(self.checks, "cycle_detected", "readings_span_a_year"):
            yield "The readings do not establish a yearly cycle of temperature."
            return
        yield f"The water is warmest about {self._text('warmest_day')}."
        if not any_failed(self.checks, "celsius"):
            mean = words.number(self.statistics["mean"], places=1)
            yield f"It swings {self._text('amplitude')} either side of a mean of {mean} °C."
        if np.isfinite(self.row("period")["lower"]):
            yield f"The period is {self._text('period')}."
        yield f"The curve explains {words.percent(self.statistics['r_squared'])} of the variation."
        if np.ptp(self.data["date"].to_numpy()) < np.timedelta64(4 * 365, "D"):
            yield "The level and trend assume usual years, which so short a record cannot show."

    def _plot_fit(self) -> "plotting.Figure":
        """The readings and the fitted cycle."""
        dates = pd.date_range(self.data["date"].min(), self.data["date"].max())
        figure, ax = plotting.panels(height=2.2)
        ax.plot("date", "temperature", ".", data=self.data, ms=2 if len(self.data) > 99 else 6)
        ax.plot(dates, self.predict(dates), color="black")
        ax.set(ylabel="Water temperature (°C)")
        plotting.short_dates(ax.xaxis)
        return figure


def _celsius(data: pd.DataFrame) -> Check:
    return Check(
        "the temperatures look like Celsius",
        data["temperature"].min() < 28 or data["temperature"].mean() < 32,  # seas freeze at 28 °F
        "The temperatures average 32 or more, which suggests Fahrenheit, but were read as Celsius. "
        'If they are Fahrenheit, head the column "Temperature (°F)".',
        key="celsius",
    )


@checks_design_of("temperature")
def _design(table: pd.DataFrame) -> list[Check]:
    data = table.dropna(subset="temperature")
    if data.empty:
        return []
    return [one_series(data), _celsius(data), covers_the_year(data["date"], "readings")]


def temperature_cycle(
    df: pd.DataFrame, *, period: float | None = YEAR, level: float = 0.95
) -> TemperatureCycle:
    """Fit a sine wave on a straight trend to a ``temperature`` table, at any spacing.

    Parameters
    ----------
    period : float or None
        In days. None fits it, between 250 and 550.
    level : float
        The intervals treat each calendar month as one observation, and allow for warm spells that
        last from month to month.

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
    require_level(level)
    if period is not None and not (isinstance(period, Real) and 2 < period < np.inf):
        raise DataError(f"period={period!r} must be in days, such as 365.25, or None to fit it.")
    table = without_marked(validate(df, "temperature"))
    data, gaps = table.dropna(subset="temperature"), table.index[table["temperature"].isna()]
    values = data["temperature"].to_numpy()
    months = 12 * data["date"].dt.year + data["date"].dt.month
    if months.nunique() < 6 or (months % 12).nunique() < 4 or np.ptp(values) == 0:
        raise DataError(
            "The cycle needs temperatures that vary, from at least six months and four different "
            "months of the year. Add readings."
        )
    origin = new_year_before(data["date"])
    days = days_since(origin, data["date"])
    length = period or _best_period(days, values)
    start, trend, cosine, sine = np.linalg.lstsq(_columns(days, length), values)[0]
    amplitude, warmest = np.hypot(cosine, sine), np.arctan2(sine, cosine) / (2 * np.pi) % 1 * length

    angle = 2 * np.pi * (days - warmest) / length
    residual = values - start - trend * days - amplitude * np.cos(angle)
    # The last two are slopes with respect to the phase and the frequency, over the amplitude.
    slopes = [np.ones_like(days), days, np.cos(angle), np.sin(angle), np.sin(angle) * angle]
    design = np.column_stack(slopes[: 4 if period else 5])
    spells = _monthly_errors(design, residual, months.to_numpy() if length > 99 else days)
    covariance, freedom = spells.covariance, spells.df
    in_days = length / (2 * np.pi * amplitude + 1e-300)
    scales = np.array([1, 1, 1, in_days, 2 * np.pi * in_days])
    errors = scales * np.r_[np.sqrt(np.diag(covariance)), np.nan][:5]
    margin = scales * np.r_[[spells.margin(i, level) for i in range(len(covariance))], np.nan][:5]
    # A free period has several chances to match noise.
    chances = 1 if period else 1 + 3 * np.ptp(days) * (1 / PERIODS[0] - 1 / PERIODS[1])
    ratio = amplitude**2 * np.linalg.pinv(covariance[2:4, 2:4])[0, 0] / 2
    cyclic = amplitude > 1e-9 and scipy.special.fdtrc(2, freedom, ratio) * chances < CHANCE
    value = np.array([start, trend, amplitude, warmest % YEAR, length])
    lower, upper = value - margin, value + margin
    lower[2] = max(lower[2], 0) * cyclic
    if not cyclic:
        value[3], errors[3], lower[3], upper[3] = np.nan, np.nan, -np.inf, np.inf
    if not period and (not cyclic or lower[4] < 0):
        lower[4], upper[4] = 0, np.inf
    names = ["level", "trend", "amplitude", "warmest_day", "period"]
    left_out = f"Rows with no temperature were left out: {listed(gaps, 6)}."
    checks = (
        Check(
            "every row has a reading",
            gaps.empty,
            left_out,
            key="complete_readings",
            severity="note",
        ),
        *_design(data),
        Check(
            "a cycle stands out from noise",
            cyclic,
            "No cycle can be told from noise, so there is no warmest day. Check the dates, or add "
            "readings from more months.",
            key="cycle_detected",
        ),
        _outlasts(spells, pd.Series(residual).groupby(months.to_numpy()).mean()),
        Check(
            "the period is a year",
            abs(length - YEAR) < 2 and upper[4] != np.inf,
            f"A period of {length:.0f} days is uncertain or is not a year, so the curve may drift "
            "out of step with the seasons. Use it only within these dates, or fix it at 365.25.",
            key="yearly_period",
        ),
    )
    mean = start + trend * (days.min() + days.max()) / 2
    return TemperatureCycle(
        "The temperature cycle",
        estimates("", value, errors, lower, upper).assign(quantity=names),
        checks,
        {"r_squared": float(1 - residual.var() / values.var()), "mean": float(mean)},
        level=level,
        about=table.attrs,
        origin=origin,
        data=data,
        _peak=warmest,
        _period=length,
    )


def _outlasts(spells: Autocorrelated, monthly_residuals: pd.Series) -> Check:
    """Fails if autocorrelation is clear, and leaves the record worth under six separate months."""
    correlation = spells.probabilities @ CORRELATIONS
    clear = spells.probabilities[CORRELATIONS < 0.3].sum() < 0.05
    clear &= monthly_residuals.std() > 0.1  # °C: any less is within a logger's accuracy
    independent_months = len(monthly_residuals) * (1 - correlation) / (1 + correlation)
    return Check(
        "the record outlasts its warm spells",
        not (clear and independent_months < 6),
        "The readings stay above or below the curve for months at a time, and the record holds few "
        "such spells. The intervals have been widened, but may still be too narrow. Add years.",
        key="record_outlasts_spells",
    )


def _monthly_errors(design: Floats, residual: Floats, months: Floats) -> Autocorrelated:
    """Each month's mean is one observation, whose error carries over into the next."""
    means = pd.DataFrame(design).groupby(months).mean()
    residuals = pd.Series(residual).groupby(months).mean().to_numpy()
    weights = pd.DataFrame(np.linalg.pinv(design).T).groupby(months).sum().to_numpy()
    return Autocorrelated.of(means.to_numpy(), residuals, weights, means.index.to_numpy(), _PRIOR)


def _columns(days: Floats, period: float) -> Floats:
    angle = 2 * np.pi * days / period
    return np.column_stack([np.ones_like(days), days, np.cos(angle), np.sin(angle)])


def _best_period(days: Floats, values: Floats) -> float:
    def misfit(period: float) -> float:
        columns = _columns(days, period)
        return float(((values - columns @ np.linalg.lstsq(columns, values)[0]) ** 2).sum())

    # A long series has a narrow optimum: step by an eighth of a cycle over its whole length.
    steps = int(8 * np.ptp(days) * (1 / PERIODS[0] - 1 / PERIODS[1])) + 20
    periods = 1 / np.linspace(1 / PERIODS[0], 1 / PERIODS[1], steps)
    best = int(np.argmin([misfit(period) for period in periods]))
    bounds = periods[max(best - 1, 0)], periods[min(best + 1, steps - 1)]
    return float(scipy.optimize.minimize_scalar(misfit, bounds=bounds).x)


class _Regression(Line):
    _units = {"slope": "{catchability} for each °C", "intercept": "{catchability}"}

    def _findings(self) -> Iterator[str]:
        if any_failed(self.checks, "scatter_about_line", "celsius"):
            yield "The effect of a degree on catchability cannot be stated."
            return
        slope = words.estimate(self.row("slope"), unit=self._unit("slope") or "for each °C")
        share, p_value = self.statistics["r_squared"], self.statistics["p_value"]
        yield f"Catchability changes by {slope}."
        yield f"The line explains {words.percent(share)} of the variation ({words.p_is(p_value)})."


def temperature_regression(df: pd.DataFrame, *, level: float = 0.95) -> Line:
    """Regress ``catchability`` on ``temperature``. Incomplete rows are left out, and fail a check.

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
    if not isinstance(df, pd.DataFrame):
        raise DataError("Give a pandas DataFrame with temperature and catchability.")
    faults, options = Faults("The table", df.index), ReadOptions(units=recall(df))
    table = clean_table(df, TEMPERATURE_PAIRS, faults, options, {}, from_file=False)
    whole = table[["temperature", "catchability"]].notna().all(axis=1)
    rows = table[whole]
    x, y = rows[["temperature", "catchability"]].to_numpy().T
    if len(rows) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        raise DataError("The regression needs three rows, in which both values vary. Add more.")
    remedy = f"Rows {listed(table.index[~whole])} lack a value and were left out. Fill them in."
    used = Check("every row has its values", whole.all(), remedy, key="complete_rows")
    title, checks = "catchability on temperature", [_celsius(rows), one_series(rows, "sex")]
    with quietly():
        line = straight_line(title, x, y, used, level, about=table.attrs, checks=checks)
    return _Regression(**vars(line))
