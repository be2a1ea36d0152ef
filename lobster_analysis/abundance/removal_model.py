"""The removal model, in which each period catches a binomial share of the animals left."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..autocorrelation import Autocorrelated
from ..results import Floats

# The stock is searched for as the share of it that was taken, which is bounded and has no unit.
_ENDS = (1e-9, 1 - 1e-9)


@dataclass(frozen=True)
class RemovalFit:
    """Each pair is for abundance and catchability. The errors are relative."""

    estimates: Floats
    errors: Floats  # as the scatter shows
    counting_errors: Floats  # as counting alone would give, and 0 if the catch is no count
    limits: Floats  # of abundance, from its profile
    spells: float  # how many times autocorrelation multiplied the variance behind the limits
    curvature_p_value: float


def fit_removal(catch: Floats, effort: Floats, counted: bool, level: float) -> RemovalFit:
    """A period without effort lowers the stock, and adds nothing to the deviance."""
    used = effort > 0
    total = catch.sum()
    usual = effort[used].mean()
    earlier = (catch.cumsum() - catch)[used] / total
    catch = catch[used] / total
    effort = effort[used] / usual
    df = used.sum() - 2

    def best_rate(taken: float) -> float:
        escaped = effort @ (1 / taken - earlier - catch)

        def score(log_rate: float) -> float:
            rate = np.exp(log_rate)
            return catch @ (1 / scipy.special.exprel(rate * effort)) - rate * escaped

        return np.exp(scipy.optimize.brentq(score, -60, 60))

    def deviance(taken: float) -> float:
        stock, hazard = 1 / taken - earlier, best_rate(taken) * effort
        caught = scipy.special.xlogy(catch, catch / (stock * -np.expm1(-hazard)))
        return 2 * total * (caught + (stock - catch) * (np.log1p(-catch / stock) + hazard)).sum()

    best = scipy.optimize.minimize_scalar(deviance, bounds=_ENDS, options={"xatol": 1e-10})
    rate = best_rate(best.x)
    dispersion = max(best.fun, 0) / df
    endless = deviance(_ENDS[0]) <= best.fun + 1e-12 * total  # fits as well as any finite stock

    # Near its best fit the model is a weighted regression, on log abundance and log catchability.
    stock = 1 / best.x - earlier
    chance = -np.expm1(-rate * effort)
    weight = np.sqrt(total / np.maximum(stock * chance * (1 - chance), 1e-12))
    design = weight[:, None] * np.c_[chance / best.x, stock * (1 - chance) * rate * effort]
    residuals = weight * (catch - stock * chance)
    errors = np.sqrt(np.abs(np.diag(np.linalg.pinv(design.T @ design))))

    beyond_counting = not counted or scipy.stats.chi2.sf(best.fun, df) < 0.05
    spells = 1.0
    if beyond_counting and df > 2 and not endless:
        # Good and bad fishing come in spells, which make neighbouring periods alike.
        weights = np.linalg.pinv(design).T
        spells = Autocorrelated.of(design, residuals, weights, np.flatnonzero(used)).inflation(0)
    rise = spells * dispersion * scipy.stats.f.ppf(level, 1, df)
    if counted:
        # Counts scatter less than counting error only by luck, so such a dispersion is squared, and
        # never narrows the binomial interval. Unsquared, short series cover over 99% of the time.
        rise = max(rise * min(dispersion, 1), scipy.stats.chi2.ppf(level, 1))
    limits = [
        total / scipy.optimize.brentq(lambda taken: deviance(taken) - best.fun - rise, end, best.x)
        if deviance(end) > best.fun + rise
        else beyond
        for end, beyond in zip(_ENDS[::-1], (total, np.inf), strict=True)
    ]
    bend = weight * chance * earlier**2
    return RemovalFit(
        estimates=np.where(endless, np.nan, [total / best.x, rate / usual]),
        errors=errors * np.sqrt(dispersion),
        counting_errors=errors if counted else np.zeros(2),
        limits=np.array(limits),
        spells=spells,
        curvature_p_value=_p_of_adding(bend, design, residuals, counted),
    )


def _p_of_adding(column: Floats, design: Floats, residuals: Floats, counted: bool) -> float:
    """The F test of one more column. Counts are never surer than counting error allows."""
    df = len(design) - design.shape[1] - 1
    without, with_it = (
        ((residuals - x @ np.linalg.lstsq(x, residuals)[0]) ** 2).sum()
        for x in (design, np.c_[design, column])
    )
    if df < 1 or not with_it > 1e-12 * (design**2).sum():
        return 1.0
    p_value = scipy.stats.f.sf((without - with_it) / (with_it / df), 1, df)
    return float(max(p_value, scipy.stats.chi2.sf(without - with_it, 1) if counted else 0))
