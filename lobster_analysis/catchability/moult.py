"""When animals moult, from whether each had moulted between its release and its recapture."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import scipy
from scipy import special

from ..profiles import Surface
from ..results import Check, DataError, Floats, Result, estimates, require_level, stack
from ..tables import validate
from .dates import YEAR, days_since, new_year_before

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MONTH = 30.0  # the search counts in these, so that every parameter is of order 1


@dataclass(frozen=True, eq=False, repr=False)
class MoultTiming(Result):
    """What `moult_timing` returns.

    Attributes
    ----------
    fitted : pandas.DataFrame
        For each pair of dates: the ``animals``, how many ``moulted``, and the ``expected`` number.
    """

    fitted: pd.DataFrame = field(kw_only=True)

    @property
    def timing(self) -> tuple[float, float]:
        """The peak and spread, as `seasonal_presets` takes them."""
        return self.estimate("peak"), self.estimate("spread")

    def _plot_fit(self) -> "Figure":
        """The share that had moulted, by month of recapture."""
        from .. import plotting

        month = self.fitted["recaptured"].dt.to_period("M").dt.to_timestamp() + pd.Timedelta(
            days=14
        )
        sums = self.fitted.groupby(month)[["animals", "moulted", "expected"]].sum()
        with plotting.styled(height=2.2) as (figure, ax):
            ax.plot(sums["moulted"] / sums["animals"], "o", label="Recaptures")
            ax.plot(sums["expected"] / sums["animals"], color="black", label="Fitted")
            ax.set(xlabel="Month of recapture", ylabel="Share moulted")
            ax.legend()
            plotting.short_dates(ax.xaxis)
        return figure


def moult_timing(df: pd.DataFrame, *, level: float = 0.95) -> MoultTiming:
    """Date the yearly moult from recaptures.

    Each year a share of the animals moult, on dates that are normally distributed. Others may
    moult out of season, at a steady rate, so that a few strays do not stretch the season.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``moult_recaptures`` layout, for one sex.
    level : float
        Of the profile-likelihood intervals.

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
    data = validate(df, "moult_recaptures")
    if data["moulted"].nunique() < 2:
        raise DataError(
            "Either all of the animals had moulted or none had, so the moult cannot be dated. "
            "Add recaptures from before and after it."
        )
    pairs = data.groupby(["released", "recaptured"])["moulted"].agg(animals="size", moulted="sum")
    pairs, origin = pairs.reset_index(), new_year_before(data["released"])
    times = np.array([days_since(origin, pairs[column]) for column in ("released", "recaptured")])
    times -= YEAR * (times[0] // YEAR)
    cycles = YEAR * np.arange(-2, times.max() // YEAR + 3)
    moulted, unmoulted = (
        pairs["moulted"].to_numpy(),
        (pairs["animals"] - pairs["moulted"]).to_numpy(),
    )

    def hazard(x: Floats) -> tuple[Floats, Floats]:
        """Minus the logarithm of the chance of not moulting, and its gradient."""
        spread, years = MONTH * np.exp(x[1]), (times[1] - times[0]) / YEAR
        z = (times[..., None] - cycles - MONTH * x[0]) / spread
        density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        within, by_peak, by_spread = (
            np.diff(part, axis=0)[0]
            for part in (special.ndtr(z), -density * MONTH / spread, -density * z)
        )
        share = special.expit(x[2])
        missed = 1 - share * within
        slopes = [
            (share * part / missed).sum(axis=1)
            for part in (by_peak, by_spread, (1 - share) * within)
        ]
        strays = np.exp(x[3]) * years
        return strays - np.log(missed).sum(axis=1), np.array([*slopes, strays])

    def deviance(x: Floats) -> tuple[float, Floats]:
        rate, slopes = hazard(x)
        chance = -np.expm1(-rate)
        value = unmoulted @ rate - moulted @ np.log(chance)
        return 2 * value, 2 * slopes @ (unmoulted - moulted * (1 - chance) / chance)

    bounds = np.array([[-6, 18], np.log([1 / MONTH, 4]), [-9, 12], [-12, 2]])
    best, least = Surface(deviance, bounds).lowest(
        np.array([m, -0.5, 2, -3]) for m in np.arange(12.0)
    )
    best[0] %= YEAR / MONTH
    bounds[0] = best[0] + np.array([-0.5, 0.5]) * YEAR / MONTH
    surface, ceiling = Surface(deviance, bounds), least + scipy.stats.chi2.ppf(level, 1)
    found = np.array(
        [[x, *(surface.limit(best, i, s, ceiling) for s in (0, 1))] for i, x in enumerate(best)]
    )
    found[:, 1:] = np.where(np.isclose(found[:, 1:], bounds), [-np.inf, np.inf], found[:, 1:])
    peak = MONTH * found[0] if np.isfinite(found[0]).all() else np.r_[np.nan, -np.inf, np.inf]
    values = {
        "peak": peak,
        "spread": MONTH * np.exp(found[1]) + 0 * peak[0],
        "share": special.expit(found[2]),
        "stray_rate": np.exp(found[3]),
    }
    checks = (
        Check(
            "the recaptures date the moult",
            peak[2] - peak[1] < 90,
            "The peak could lie anywhere in three months or more. Recapture animals more often "
            "around the moult.",
        ),
        Check(
            "the recaptures show how long it lasts",
            np.isfinite(found[1]).all(),
            "The spread has an open interval. Add recaptures from within the moulting season.",
        ),
    )
    return MoultTiming(
        "The timing of the moult",
        stack(*(estimates(name, v[0], np.nan, v[1], v[2]) for name, v in values.items())),
        checks,
        {"animals": len(data), "log_likelihood": -least / 2},
        fitted=pairs.assign(expected=pairs["animals"] * -np.expm1(-hazard(best)[0])),
    )
