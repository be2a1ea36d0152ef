"""When animals moult, from whether each had moulted between its release and its recapture."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..profiles import BORROWED_DF, Sweep
from ..results import Check, DataError, Floats, estimates, plotting, require_level, stack
from ..tables import validate
from ..tables.design import checks_design_of
from ..tables.marks import without_marked
from .dates import CHANCE, YEAR, Dated, around_the_year, days_since, new_year_before, one_series

MONTH = 30.0  # the search counts in these, so that every parameter is of order 1


@dataclass(frozen=True, eq=False, repr=False)
class MoultTiming(Dated):
    """What `moult_timing` returns.

    Attributes
    ----------
    fitted : pandas.DataFrame
        For each pair of dates: the ``animals``, how many ``moulted``, and the ``expected`` number.
    """

    fitted: pd.DataFrame = field(kw_only=True)

    _headings = {"share": "Share that moult in season", "stray_rate": "Moults out of season"}
    _units = {"spread": "days", "stray_rate": "a year"}
    _forms = {"peak": words.day, "share": words.percent, "stray_rate": words.three}

    @property
    def timing(self) -> tuple[float, float]:
        """The peak and spread, as `seasonal_presets` takes them."""
        return self.estimate("peak"), self.estimate("spread")

    def _findings(self) -> Iterator[str]:
        records = words.counted(int(self.statistics["animals"]), "recapture")
        if np.isnan(self.estimate("peak")):
            yield f"The {records} do not date the moult."
            return
        yield f"From {records}, the moult peaks on {self._text('peak')}."
        if 0 < self.row("spread")["lower"] <= self.row("spread")["upper"] < np.inf:
            yield f"Its spread, a standard deviation, is {self._text('spread')}."
        yield f"Each year {self._text('share')} of the animals moult in that season."

    def _plot_fit(self) -> "plotting.Figure":
        """The share that had moulted, by month of recapture."""
        month = self.fitted["recaptured"].map(lambda date: date.replace(day=15))
        sums = self.fitted.groupby(month)[["animals", "moulted", "expected"]].sum()
        figure, ax = plotting.panels(height=2.2)
        ax.plot(sums["moulted"] / sums["animals"], "o", label="Recaptures")
        ax.plot(sums["expected"] / sums["animals"], color="black", label="Fitted")
        ax.set(xlabel="Month of recapture", ylabel="Share moulted")
        ax.legend()
        plotting.short_dates(ax.xaxis)
        return figure


@checks_design_of("moult_recaptures")
def _design(data: pd.DataFrame) -> list[Check]:
    tags = list(data.filter(regex=r"(?i)^(tag|animal)[ _.]?(id|no|number)?$"))[:1]
    again = data.dropna(subset=tags).duplicated([*tags, "released"]).sum() if tags else 0
    once = Check(
        "no animal's time at liberty is counted twice",
        not again,
        f"In {words.counted(int(again), 'row')} a tag is repeated with the same release date, so "
        "the intervals are too narrow. Keep one recapture for each marking.",
        key="no_repeated_rows",
    )
    return [one_series(data, "sex", "gender"), once]


def moult_timing(df: pd.DataFrame, *, level: float = 0.95) -> MoultTiming:
    """Date the yearly moult from one sex's ``moult_recaptures``, with profile intervals.

    Each year a share of the animals moult, on dates that are normally distributed. Others may
    moult out of season, at a steady rate, so that a few strays do not stretch the season. If the
    animals recaptured on one day are more alike than chance allows, the intervals widen.

    Returns
    -------
    MoultTiming
        ``peak`` (days after 1 January), ``spread`` (its standard deviation, in days), the
        ``share`` that moult in season, and ``stray_rate`` (moults a year).

    Examples
    --------
    These recaptures were simulated with a peak on day 257, 15 September:

    >>> import lobster_analysis as la
    >>> peak = la.moult_timing(la.load("simulated_moult_recaptures")).row("peak")
    >>> bool(abs(peak.estimate - 257) < 7)
    True
    """
    require_level(level)
    data = without_marked(validate(df, "moult_recaptures"))
    if data["moulted"].nunique() < 2:
        raise DataError(
            "Either all of the animals had moulted or none had, so the moult cannot be dated. "
            "Add recaptures from before and after it."
        )
    pairs = data.groupby(["released", "recaptured"])["moulted"].agg(animals="size", moulted="sum")
    pairs, origin = pairs.reset_index(), new_year_before(data["released"])
    times = np.array([days_since(origin, pairs[column]) for column in ("released", "recaptured")])
    times -= YEAR * (times[0] // YEAR)
    moulted, animals = pairs[["moulted", "animals"]].to_numpy(float).T
    unmoulted = animals - moulted

    def deviance(x: Floats) -> tuple[Floats, Floats]:
        rate, slopes = _hazard(x, times)
        chance = -np.expm1(-rate)
        by_rate = unmoulted - moulted * (1 - chance) / chance
        value = rate @ unmoulted - np.log(chance) @ moulted
        return 2 * value, 2 * (slopes @ by_rate[..., None])[..., 0]

    bounds = np.array([[-6, 18], np.log([1 / MONTH, 4]), [-9, 12], [-12, 2]])
    starts = np.array([[month, -0.5, 2, -3] for month in range(12)])
    valleys, depths = Sweep(deviance, bounds).lowest(starts[None])
    best, least, rise = valleys[depths.argmin()], depths.min(), scipy.stats.chi2.ppf(level, 1)
    best[0] %= YEAR / MONTH
    fitted = pairs.assign(expected=animals * -np.expm1(-_hazard(best, times)[0]))
    rise = max(rise, _overdispersed_cutoff(fitted, level))
    bounds[0] = best[0] + np.array([-0.5, 0.5]) * YEAR / MONTH
    sweep = Sweep(deviance, bounds)
    limits = sweep.limits(best, rise, others=starts[:0])[0]
    found = np.c_[best, np.where(np.isclose(limits, bounds), [-np.inf, np.inf], limits)]
    peak, spread = MONTH * found[0], MONTH * np.exp(found[1])
    share, strays = scipy.special.expit(found[2]), np.exp(found[3])
    rivals = peak[0] + around_the_year(MONTH * valleys[depths <= least + rise, 0] - peak[0])
    peak[1:] = min(peak[1], rivals.min()), max(peak[2], rivals.max())
    # Without a season, animals moult at a steady rate, or the answers ignore the dates.
    steady = sweep.lowest(np.array([[[0, 1, 0, 0]]]), index=2, at=bounds[2, 0])[1].item()
    blind = 2 * len(data) * scipy.stats.entropy([moulted.sum(), unmoulted.sum()])
    seasonal = min(steady, blind) - least > scipy.stats.chi2.isf(CHANCE, 3)
    if not seasonal or peak[2] - peak[1] > YEAR / 2 or np.isinf(strays[2]):
        peak, spread = np.r_[np.nan, -np.inf, np.inf], np.r_[np.nan, 0, np.inf]
    values = {"peak": peak, "spread": spread, "share": share, "stray_rate": strays}
    checks = (
        *_design(data),
        Check(
            "the recaptures date the moult",
            peak[2] - peak[1] < 90,
            "The moult could peak anywhere in three months or more, if it has a season at all. "
            "Recapture more animals, both before and after it.",
            key="moult_dated",
        ),
        Check(
            "the recaptures show how long it lasts",
            0 < spread[1] <= spread[2] < np.inf,
            "The recaptures do not show how long moulting lasts. Add some from within its season.",
            key="moult_spread_known",
        ),
    )
    return MoultTiming(
        "The timing of the moult",
        stack(*(estimates(name, v[0], np.nan, v[1], v[2]) for name, v in values.items())),
        checks,
        {"animals": len(data), "log_likelihood": -least / 2},
        level=level,
        about=data.attrs,
        fitted=fitted,
    )


def _overdispersed_cutoff(fitted: pd.DataFrame, level: float) -> float:
    """The deviance's rise if each day's recaptures clearly share their luck, or else 0."""
    variance = fitted["expected"] * (1 - fitted["expected"] / fitted["animals"])
    days = fitted.assign(variance=variance).groupby("recaptured")
    days = days[["moulted", "expected", "variance"]].sum().query("variance >= 1")
    chi_squared = ((days["moulted"] - days["expected"]) ** 2 / days["variance"]).sum()
    df = len(days) - 2  # the peak and the spread are what these days were fitted by
    if df < 1 or scipy.stats.chi2.sf(chi_squared, df) > 0.05:
        return 0
    return float(chi_squared / df * scipy.stats.f.ppf(level, 1, df + BORROWED_DF))


def _hazard(x: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Minus the logarithm of the chance of not moulting between two `times`, and its gradient."""
    peak, log_spread, logit_share, log_strays = np.moveaxis(x, -1, 0)[..., None, None]
    spread, share = MONTH * np.exp(log_spread), scipy.special.expit(logit_share)
    days, (start, end) = np.unique(times, return_inverse=True)
    cycles = YEAR * np.arange(-1, days[-1] // YEAR + 2)
    z = (days - cycles[:, None] - (MONTH * peak) % YEAR) / spread
    density = np.exp(-np.minimum(z**2, 400) / 2) / np.sqrt(2 * np.pi)
    parts = scipy.special.ndtr(z), -density * MONTH / spread, -density * z
    within, by_peak, by_spread = (part.take(end, -1) - part.take(start, -1) for part in parts)
    missed, by_share = 1 - share * within, (1 - share) * within
    slopes = [(share * part / missed).sum(axis=-2) for part in (by_peak, by_spread, by_share)]
    strays = np.exp(log_strays[..., 0]) * (times[1] - times[0]) / YEAR
    return strays - np.log(missed).sum(axis=-2), np.stack([*slopes, strays], axis=-2)
