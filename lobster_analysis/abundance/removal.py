"""The removal model: each period catches a binomial share of the animals that are left."""

import numpy as np
import scipy
from scipy import optimize, special

from ..results import Floats

# The stock is searched for as the share of it that was taken, which is bounded and has no unit.
_ENDS = (1e-9, 1 - 1e-9)


def removal(catch: Floats, effort: Floats, counted: bool, level: float) -> tuple[Floats, ...]:
    """Abundance and catchability, their standard errors, and the profile limits of abundance.

    The errors are relative, and come twice: as the scatter shows, and as counting alone would give.
    A period without effort lowers the stock, and adds nothing to the deviance.
    """
    used, total, usual = effort > 0, catch.sum(), effort[effort > 0].mean()
    earlier = (catch.cumsum() - catch)[used] / total
    catch, effort, df = catch[used] / total, effort[used] / usual, used.sum() - 2

    def best_rate(taken: float) -> float:
        escaped = effort @ (1 / taken - earlier - catch)

        def score(log_rate: float) -> float:
            rate = np.exp(log_rate)
            return catch @ (1 / special.exprel(rate * effort)) - rate * escaped

        return np.exp(optimize.brentq(score, -60, 60))

    def deviance(taken: float) -> float:
        stock, hazard = 1 / taken - earlier, best_rate(taken) * effort
        caught = special.xlogy(catch, catch / (stock * -np.expm1(-hazard)))
        return 2 * total * (caught + (stock - catch) * (np.log1p(-catch / stock) + hazard)).sum()

    best = optimize.minimize_scalar(deviance, bounds=_ENDS, options={"xatol": 1e-10})
    rate, dispersion = best_rate(best.x), max(best.fun, 0) / df
    rise = dispersion * scipy.stats.f.ppf(level, 1, df)
    if counted:
        # Counts scatter less than counting error only by luck, so such a dispersion is squared, and
        # never narrows the binomial interval. Unsquared, short series cover over 99% of the time.
        rise = max(rise * min(dispersion, 1), scipy.stats.chi2.ppf(level, 1))
    limits = [
        total / optimize.brentq(lambda taken: deviance(taken) - best.fun - rise, end, best.x)
        if deviance(end) > best.fun + rise
        else beyond
        for end, beyond in zip(_ENDS[::-1], (total, np.inf), strict=True)
    ]
    stock, chance = 1 / best.x - earlier, -np.expm1(-rate * effort)
    slopes = np.array([chance / best.x, stock * (1 - chance) * rate * effort])  # on log scales
    information = total * slopes / np.maximum(stock * chance * (1 - chance), 1e-12) @ slopes.T
    errors = np.sqrt(np.abs(np.diag(np.linalg.pinv(information))))
    endless = deviance(_ENDS[0]) <= best.fun + 1e-12 * total  # fits as well as any finite stock
    found = np.where(endless, np.nan, [total / best.x, rate / usual])
    return found, errors * np.sqrt(dispersion), errors * counted, np.array(limits)
