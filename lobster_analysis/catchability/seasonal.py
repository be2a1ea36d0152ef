"""Fit seasonal models of catchability, and rank rival ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..results import (
    Check,
    DataError,
    Floats,
    estimates,
    plotting,
    require_level,
    without,
)
from ..tables import validate
from ..tables.design import checks_design_of
from ..tables.marks import without_marked
from .curves import Curves
from .dates import CHANCE, Dated, covers_the_year, days_since, new_year_before, one_series
from .models import SeasonalModel
from .search import Search
from .solution import Solution, check_curve, rival_timings, tabulate
from .temperature import TemperatureCycle


@dataclass(frozen=True, eq=False, repr=False)
class SeasonalFit(Dated):
    """What `seasonal_catchability` returns.

    ``statistics`` has ``points`` (n), ``parameters`` (k), ``event_parameters``, ``sum_sq`` (SS),
    ``r_squared``, ``baseline_r_squared``, ``aic`` = n·ln(SS/n) + 2k, and ``aicc``, which adds
    2(k + 1)(k + 2)/(n − k − 2). ``model`` and ``data`` are what it was given.
    """

    model: SeasonalModel = field(kw_only=True)
    data: pd.DataFrame = field(kw_only=True)
    _solution: Solution = field(kw_only=True)
    _established: Sequence[str] = field(kw_only=True)

    _forms = {"peak": words.day, "event": str}
    _units = dict.fromkeys(["catchability", "level", "wave"], "{catchability}") | {
        "trend": "{catchability} a day",
        "spread": "days",
        "amplitude": "{catchability} × days",
    }

    def _days(self, dates: Any) -> tuple[Floats, pd.Index]:
        origin = self._solution.curves.origin
        if dates is None:
            dates = pd.date_range(self.data["date"].min(), self.data["date"].max())
        days = days_since(origin, dates)
        return days, pd.Index(origin + pd.to_timedelta(days, "D"), name="date")

    def predict(self, dates: Any = None) -> pd.DataFrame:
        """The curve and its confidence band, on the dates given or on every day of the series."""
        days, index = self._days(dates)
        total = self._solution.total(days)
        value, error = total(self._solution.x), self._solution.errors(total)
        margin = self._solution.reach * error
        lower = np.maximum(value - margin, np.minimum(value, 0))
        table = estimates("", value, error, lower, value + margin)
        return table.drop(columns="quantity").set_axis(index)

    def components(self, dates: Any = None) -> pd.DataFrame:
        """The baseline and each event, which add up to the curve."""
        days, index = self._days(dates)
        events = pd.DataFrame(self._solution.events(self._solution.x, days), index)
        total = self._solution.total(days)(self._solution.x)
        events.insert(0, "baseline", total - events.sum(axis=1))
        return events

    def _findings(self) -> Iterator[str]:
        n, share = self.statistics["points"], max(self.statistics["r_squared"], 0)
        alone = words.percent(self.statistics["baseline_r_squared"])
        sex = "".join(f" ({sex})" for sex in pd.Series(self.data.get("sex")).unique())
        yield (
            f"The model “{self.model.name}” explains {words.percent(share)} of the variation in "
            f"{n:,} values of catchability{sex}"
            + (f", against {alone} for its baseline alone." if self.model.events else ".")
        )
        waves = self.table[self.table["quantity"].str.startswith("wave")]
        if not self._established and not (waves["estimate"].abs() > 3 * waves["std_error"]).any():
            yield "No seasonal pattern can be told from noise."
        else:
            curve = self.predict(self.data["date"])["estimate"]
            months = curve.groupby(pd.DatetimeIndex(curve.index).month_name()).mean()
            yield f"The curve is highest in {months.idxmax()} and lowest in {months.idxmin()}."
        for event in (event for event in self.model.events if event.name in self._established):
            peaks = self.unwrapped.query("quantity == 'peak' and event == @event.name")
            when = "on a date that the series does not settle"
            if not np.isinf(peaks["upper"]).any():
                when = f"about {words.listed(words.estimates(peaks, words.day))}"
            fixed = ", a date that was fixed beforehand" * bool(peaks["upper"].isna().all())
            yield f"“{event.name}” is a {'rise' if event.raises else 'dip'} {when}{fixed}."
        if not self._established:
            yield "The fit does not establish any event."

    def _plot_fit(self) -> "plotting.Figure":
        """The series, the fitted curve with its band, and the baseline."""
        curve, top = self.predict(), self.data["catchability"].max()
        figure, ax = plotting.panels(height=2.5)
        ax.fill_between(curve.index, curve["lower"], curve["upper"].clip(None, 3 * top), alpha=0.2)
        ax.plot(curve["estimate"], label="Fitted")
        ax.plot(self.components()["baseline"], "--", color=plotting.GREY, label="Baseline")
        ax.plot("date", "catchability", "ko", data=self.data, label="Series")
        ax.set(ylabel=self._heading("catchability"), ylim=(-0.15 * top, 1.35 * top))
        plotting.short_dates(ax.xaxis)
        plotting.legend_above(figure, ax)
        return figure


@checks_design_of("catchability_series")
def _design(data: pd.DataFrame) -> list[Check]:
    repeated = data["date"][data.duplicated(list(data.filter(["date", "sex"])))]
    once = Check(
        "each date has one value",
        repeated.empty,
        f"Several rows share a date ({words.listed(map(words.key, repeated.unique()), 3)}), and "
        "count as separate surveys, so the intervals may be too narrow. Average replicates, and "
        "fit different sizes, gears or places on their own.",
        key="one_value_a_date",
    )
    return [one_series(data), once, covers_the_year(data["date"], "surveys")]


def seasonal_catchability(
    df: pd.DataFrame,
    model: SeasonalModel,
    *,
    temperature: TemperatureCycle | None = None,
    two_stage: bool | tuple[Any, Any] = False,
    level: float = 0.95,
) -> SeasonalFit:
    """Fit a baseline and bell-shaped events to one sex's or area's ``catchability_series``.

    The search for the least squares has fixed starts, so the same data give the same fit.

    Parameters
    ----------
    model : SeasonalModel
        One of `seasonal_presets`, or your own.
    temperature : TemperatureCycle, optional
        Gives the baseline's wave its timing. Without it the wave is yearly, and its timing fitted.
    two_stage : bool or pair of dates
        Fits the baseline first (to the dates between a pair, if given) and the events to what is
        left, as Ziegler (2002) did for the reserve. The baseline then absorbs part of the events.
    level : float
        The intervals and bands describe the neighbourhood of the best fit. Those of peaks and
        spreads also take in any other optimum that fits about as well. A date is left open if its
        event cannot be told from noise, or if one over 45 days away fits about as well.

    Returns
    -------
    SeasonalFit
        The baseline's ``level``, ``trend`` (per day) and ``wave``; and by ``event``, its ``peak``
        (days after 1 January), ``spread`` and ``amplitude``. Yearly ones also have a ``year``.
        What the model fixes has no interval.

    Notes
    -----
    Catchability at time t is ``a + b × t + A × T(t)``, where T is the temperature's wave, plus a
    normal curve for each event, such as a moult or mating. The errors are taken to be independent
    and of one size. With few dates, quite different events can fit equally well, and their names
    are an interpretation that the fit does not test.

    References
    ----------
    Ziegler (2002). Catchability of the southern rock lobster *Jasus edwardsii*. University of
    Tasmania.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> males = la.load("simulated_reserve_catchability").query("sex == 'male'")
    >>> fit = la.seasonal_catchability(males, la.seasonal_presets("male", biological=True)["6"])
    >>> fit.estimate("amplitude", event="feeding after moult") > 0
    True
    """
    require_level(level)
    if not isinstance(model, SeasonalModel):
        raise DataError("model must be a SeasonalModel, such as seasonal_presets('male')['6'].")
    if not isinstance(temperature, TemperatureCycle | None):
        raise DataError("temperature must be the result of temperature_cycle(), or None.")
    data = without_marked(validate(df, "catchability_series"))
    if "sex" in data and data["sex"].nunique(dropna=False) > 1:
        raise DataError(
            'Column "sex" holds both sexes, or has gaps. The sexes keep different calendars, so '
            "label every row and fit one sex at a time."
        )
    origin, observed = new_year_before(data["date"]), data["catchability"].to_numpy(float)
    curves = Curves(model, origin, days_since(origin, data["date"]), temperature)
    base = np.array(list(curves.baseline(curves.days).values())).T
    points, parameters = len(observed), curves.event_parameters + base.shape[1]
    if points <= parameters or np.ptp(observed) == 0:
        raise DataError(
            f'Model "{model.name}" has {parameters} parameters, and needs more points than that, '
            f"which vary. The series has {points}. Add surveys, or use a smaller model."
        )

    first = np.ones(points, bool)
    if not isinstance(two_stage, np.bool_ | int | None):
        ends = days_since(origin, two_stage)
        first = (curves.days >= ends.min()) & (curves.days <= ends.max())
        if len(ends) != 2 or first.sum() < base.shape[1]:
            raise DataError(f"two_stage needs two dates with {base.shape[1]} points between them.")
        two_stage = True
    coefficients = np.linalg.lstsq(base[first], observed[first])[0]
    left = observed - base @ coefficients
    scale = float(np.linalg.norm(left)) + 1e-12 * observed.max()
    search = Search(curves, left / scale, base[:, :0] if two_stage else scipy.linalg.orth(base))
    optima, misfit = search.optima()
    timing, amplitudes = search.timings(optima[0]), scale * search.amplitudes(optima[0])
    events = amplitudes @ curves.event_columns(timing[None], curves.days)[0]
    if not two_stage:
        coefficients = np.linalg.lstsq(base, observed - events)[0]
    residuals = observed - events - base @ coefficients
    sum_sq = max(float(residuals @ residuals), 1e-300)
    alone = float(((observed - base @ np.linalg.lstsq(base, observed)[0]) ** 2).sum())

    size, freedom = observed.std(), points - parameters
    streaks = _streaks(residuals, curves.days) if sum_sq > 1e-6 * size**2 else 0
    variance = sum_sq / freedom * (1 + streaks) / (1 - streaks)
    units = np.r_[
        np.where(curves.slots["peak"], 30, 1),
        np.full(len(amplitudes), 50 * size),
        size / np.maximum(np.abs(base).max(axis=0), 1e-9),
    ]
    reach = float(scipy.stats.t.ppf((1 + level) / 2, freedom))
    solution = Solution(curves, np.r_[timing, amplitudes, coefficients], units, variance, reach)
    cutoff = misfit[0] * (1 + reach**2 * variance / sum_sq)
    alike, rivals = rival_timings(search, optima, misfit, cutoff)
    added = max(curves.event_parameters, 1)
    gain = scipy.stats.f.sf((alone - sum_sq) / added / variance, added, freedom)
    # In simulations, each date that is searched for gives noise up to five times the chances.
    threshold = CHANCE / 5.0 ** curves.slots["peak"].sum() if len(timing) else 0.05
    table, established, checks = tabulate(solution, alike, rivals, gain < threshold)
    independent = Check(
        "the residuals do not run in streaks",
        not streaks,
        f"Successive values miss the curve on the same side (correlation {streaks:.2f}). The "
        "intervals have been widened, but AIC will favour too many events. Average frequent "
        "values by month, or add the event that the model lacks.",
        key="no_runs",
    )
    checks = [*_design(data), *check_curve(solution, optima[0]), *checks, independent]
    if temperature and model.wave:
        inherited = without(temperature.checks, "complete_readings", "record_outlasts_spells")
        checks += [replace(c, remedy=f"Temperature: {c.remedy}") for c in inherited]
    aic, spare = points * np.log(sum_sq / points) + 2 * parameters, freedom - 2
    statistics = {
        "points": points,
        "parameters": parameters,
        "event_parameters": curves.event_parameters,
        "sum_sq": sum_sq,
        "r_squared": 1 - sum_sq / points / size**2,
        "baseline_r_squared": 1 - alone / points / size**2,
        "aic": aic,
        "aicc": aic + 2 * (parameters + 1) * (parameters + 2) / spare if spare > 0 else np.inf,
    }
    title = f'Seasonal model "{model.name}", fitted {"in two stages" if two_stage else "jointly"}'
    own = {"model": model, "data": data, "_solution": solution, "_established": established}
    return SeasonalFit(title, table, (*checks,), statistics, level=level, about=data.attrs, **own)


def _streaks(residuals: Floats, days: Floats) -> float:
    """The correlation of each date's residual with the next, or 0 if it could be chance."""
    means = pd.Series(residuals).groupby(days).mean().to_numpy()
    correlation = means[1:] @ means[:-1] / (means @ means + 1e-300)
    by_chance = scipy.stats.norm.isf(0.05) / len(means) ** 0.5
    return float(correlation) if correlation > by_chance else 0
