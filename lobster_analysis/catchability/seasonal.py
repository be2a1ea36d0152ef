"""Fit the seasonal model of catchability, and rank rival models."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy
from scipy import linalg

from ..results import Check, DataError, Floats, Result, estimates, require_level
from ..tables import validate
from .curves import Curves
from .dates import days_since, new_year_before
from .events import SeasonalModel
from .search import Search
from .solution import Solution, check_fit, estimate_table
from .temperature import TemperatureCycle

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SeasonalFit(Result):
    """What `seasonal_catchability` returns.

    ``statistics`` has ``points`` (n), ``parameters`` (k), ``event_parameters``, ``sum_sq`` (SS),
    ``r_squared``, ``aic`` = n·ln(SS/n) + 2k, and ``aicc``, which adds 2(k + 1)(k + 2)/(n − k − 2).

    Attributes
    ----------
    model : SeasonalModel
    data : pandas.DataFrame
    """

    model: SeasonalModel = field(kw_only=True)
    data: pd.DataFrame = field(kw_only=True)
    _solution: Solution = field(kw_only=True)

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
        table = estimates("", value, error, value - margin, value + margin)
        return table.drop(columns="quantity").set_axis(index)

    def components(self, dates: Any = None) -> pd.DataFrame:
        """The baseline and each event, which add up to the curve."""
        days, index = self._days(dates)
        return pd.DataFrame(self._solution.components(self._solution.x, days), index)

    def _plot_fit(self) -> "Figure":
        """The series, the fitted curve with its band, and the baseline."""
        from .. import plotting

        curve, observed = self.predict(), self.data["catchability"]
        with plotting.styled(height=2.5) as (figure, ax):
            band = curve[["lower", "upper"]].clip(-observed.max(), 3 * observed.max())
            ax.fill_between(curve.index, band["lower"], band["upper"], alpha=0.2, linewidth=0)
            ax.plot(curve["estimate"], label="Fitted")
            ax.plot(self.components()["baseline"], "--", color=plotting.GREY, label="Baseline")
            ax.plot(self.data["date"], observed, "o", color="black", label="Series")
            ax.set(ylabel="Catchability", ylim=(-0.15 * observed.max(), 1.35 * observed.max()))
            plotting.short_dates(ax.xaxis)
            plotting.legend_above(figure, ax)
        return figure


def seasonal_catchability(
    df: pd.DataFrame,
    model: SeasonalModel,
    *,
    temperature: TemperatureCycle | None = None,
    two_stage: bool | tuple[Any, Any] = False,
    level: float = 0.95,
) -> SeasonalFit:
    """Fit a baseline and bell-shaped events to a series of catchabilities, by least squares.

    The search starts from a fixed spread of timings, so the same data give the same fit.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``catchability_series`` layout, for one sex or area.
    model : SeasonalModel
        One of `seasonal_presets`, or your own.
    temperature : TemperatureCycle, optional
        Gives the baseline's wave its timing. Without it the wave is yearly, and its timing fitted.
    two_stage : bool or pair of dates
        Fits the baseline first (to the dates between a pair, if given) and the events to what is
        left, as Ziegler (2002) did for the reserve. The baseline then absorbs part of the events.
    level : float
        The intervals and bands describe the neighbourhood of the best fit. A check reports any
        quite different timing that fits about as well.

    Returns
    -------
    SeasonalFit
        The baseline's ``level``, ``trend`` (per day) and ``wave``; and by ``event``, its ``peak``
        (days after 1 January), ``spread`` and ``amplitude``. Yearly ones also have a ``year``.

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
    data = validate(df, "catchability_series")
    if "sex" in data and data["sex"].nunique() > 1:
        raise DataError("The series holds both sexes, which keep different calendars. Fit one.")
    origin, observed = new_year_before(data["date"]), data["catchability"].to_numpy(float)
    curves = Curves(model, origin, days_since(origin, data["date"]), temperature)
    base = np.array(list(curves.baseline(curves.days).values())).T
    timed, points = len(curves.slots), len(observed)
    free = curves.event_columns(np.ones((1, timed)), curves.days).shape[1]
    parameters = timed + free + base.shape[1]
    if points <= parameters or np.ptp(observed) == 0:
        raise DataError(
            f'Model "{model.name}" has {parameters} parameters, and needs more points than that, '
            f"which vary. The series has {points}. Fix or tie some parameters."
        )

    first = np.ones(points, bool)
    if isinstance(two_stage, tuple):
        start, end = days_since(origin, two_stage)
        first = (curves.days >= start) & (curves.days <= end)
        if first.sum() < base.shape[1]:
            raise DataError(
                f"Only {first.sum()} points lie between the two_stage dates. Widen them."
            )
    coefficients = np.linalg.lstsq(base[first], observed[first])[0]
    left = observed - base @ coefficients
    scale = float(np.linalg.norm(left)) + 1e-12 * observed.max()
    search = Search(curves, left / scale, base[:, :0] if two_stage else linalg.orth(base))
    optima, misfit = search.optima()
    timing, amplitudes = search.timings(optima[0]), scale * search.amplitudes(optima[0])
    events = amplitudes @ curves.event_columns(timing[None], curves.days)[0]
    if not two_stage:
        coefficients = np.linalg.lstsq(base, observed - events)[0]
    sum_sq = max(float(((observed - events - base @ coefficients) ** 2).sum()), 1e-300)

    size, freedom = observed.std(), points - parameters
    units = np.r_[
        np.where(curves.slots["kind"] == "peak", 30, 1),
        np.full(free, 50 * size),
        size / np.maximum(np.abs(base).max(axis=0), 1e-9),
    ]
    reach = float(scipy.stats.t.ppf((1 + level) / 2, freedom))
    x = np.r_[timing, amplitudes, coefficients]
    solution = Solution(curves, x, units, sum_sq / freedom, reach)
    table = estimate_table(solution)
    aic, spare = points * np.log(sum_sq / points) + 2 * parameters, freedom - 2
    statistics = {
        "points": points,
        "parameters": parameters,
        "event_parameters": timed + free,
        "sum_sq": sum_sq,
        "r_squared": 1 - sum_sq / points / size**2,
        "aic": aic,
        "aicc": aic + 2 * (parameters + 1) * (parameters + 2) / spare if spare > 0 else np.inf,
    }
    rivals = search.timings(optima[misfit <= misfit[0] * (1 + reach**2 / freedom)])
    checks = check_fit(solution, table, rivals, optima[0])
    title = f'Seasonal model "{model.name}", fitted {"in two stages" if two_stage else "jointly"}'
    return SeasonalFit(title, table, checks, statistics, model=model, data=data, _solution=solution)


def rank_seasonal_models(fits: Iterable[SeasonalFit] | Mapping[Any, SeasonalFit]) -> Result:
    """Rank fits to one series by AICc, the form of AIC that suits short series.

    Returns
    -------
    Result
        One row a ``model``, best first: ``parameters, sum_sq, aic, aicc, delta_aic, delta_aicc``,
        the Akaike ``weight`` from AICc, and the number of ``failed_checks``.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> males = la.load("simulated_reserve_catchability").query("sex == 'male'")
    >>> models = la.seasonal_presets("male", biological=True).values()
    >>> ranking = la.rank_seasonal_models(la.seasonal_catchability(males, m) for m in models)
    >>> round(float(ranking.table.weight.sum()), 6)
    1.0
    """
    fits = list(fits.values() if isinstance(fits, Mapping) else fits)
    if not fits or not all(isinstance(fit, SeasonalFit) for fit in fits):
        raise DataError("Give results of seasonal_catchability() to rank.")
    series = [
        fit.data[["date", "catchability"]].sort_values(["date", "catchability"]) for fit in fits
    ]
    if not all(np.array_equal(one, series[0]) for one in series):
        raise DataError("These fits were made on different data. Refit them to one series.")
    columns = ("parameters", "sum_sq", "aic", "aicc")
    table = pd.DataFrame(
        [{"model": f.model.name, **{c: f.statistics[c] for c in columns}} for f in fits]
    )
    for criterion in ("aic", "aicc"):
        table[f"delta_{criterion}"] = table[criterion] - table[criterion].min()
    support = np.exp(-table["delta_aicc"] / 2)
    table["weight"], table["failed_checks"] = support / support.sum(), [len(f.failed) for f in fits]
    table = table.sort_values(["aicc", "aic"], ignore_index=True)
    agree = Check(
        "AIC and AICc choose the same model",
        table["delta_aic"][0] == 0,
        f'AIC chooses "{table["model"][table["aic"].idxmin()]}", because it charges too little '
        "for parameters in a short series. Use AICc.",
    )
    return Result("Seasonal models, ranked by AICc", table, (agree,))
