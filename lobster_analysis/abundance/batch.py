"""Exact solvers of two-survey index-removal, for many replicates at once.

Write the expected catch rates as b at the second survey and θR + βb at the first, where R is the
removal between them, θ the first catchability and β the first over the second. Given θ and β, each
year's b solves a quadratic, so 1qIR is a search in θ alone and 2qIR in θ and β. Abundance is
R + βb/θ: infinite at θ = 0, and all removed at β = 0.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ..results import DataError, Floats, require_choice
from .solution import NONE_LEFT, TIE, Solution

_CELLS_AT_ONCE = 24_000  # so that the solvers' working arrays stay in the processor's cache
# Survivors, catchabilities, deviance, and whether each replicate was solved here.
Solved = tuple[Floats, Floats, Floats, Any]

_TRACE = 1e-16  # stands in for a catch of 0, which would put a kink in the likelihood
_EDGE = 1e-14  # stands in for θ = 0 or β = 0
_SHARES = np.array([0, 0.08, 0.2, 0.4, 0.6, 0.8, 0.92, 1])  # of the largest θ, to look for peaks


@dataclass(frozen=True, eq=False)
class BatchFit:
    """What `index_removal_batch` returns.

    Attributes
    ----------
    abundance : numpy.ndarray
        (replicates, years). Infinite where catch rates do not fall, NaN where the data say
        nothing, and equal to the removal where the best fit leaves no survivors.
    catchability : numpy.ndarray
        (replicates, years) for "annual", (replicates, 1) for "1q", (replicates, 2) for "2q".
    deviance : numpy.ndarray
        (replicates,).
    """

    abundance: Floats
    catchability: Floats
    deviance: Floats

    @property
    def usable(self) -> NDArray[np.bool_]:
        """(replicates, years): where the abundance is finite."""
        return np.isfinite(self.abundance)


def index_removal_batch(
    catch: ArrayLike, effort: ArrayLike, removed: ArrayLike, *, model: str = "1q"
) -> BatchFit:
    """Fit an index-removal model to many replicates of two surveys a year.

    The models and estimates are those of `index_removal`, without intervals or checks.

    Parameters
    ----------
    catch, effort, removed : array_like
        They broadcast to (replicates, years, 2). `removed` is cumulative, so a year's pair is
        usually ``[0, catch taken between the surveys]``.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> catch = [[[100, 50], [200, 150]], [[100, 110], [200, 210]]]
    >>> fits = la.index_removal_batch(catch, 1, [0, 500], model="1q")
    >>> fits.abundance.round()
    array([[1000., 2000.],
           [  inf,   inf]])
    """
    solvers = {"annual": solve_annual, "1q": solve_1q, "2q": solve_2q}
    require_choice("model", model, *solvers)
    arrays = _checked(catch, effort, removed)
    replicates, years, _ = np.broadcast_shapes(*(array.shape for array in arrays), (1, 1, 2))
    if model == "2q" and years < 2:
        raise DataError("2qIR needs at least two years. Add one, or use another model.")
    arrays = [np.broadcast_to(array, (len(array), years, 2)) for array in arrays]
    columns = {"annual": years, "1q": 1, "2q": 2}[model]
    fits = BatchFit(
        np.empty((replicates, years)), np.empty((replicates, columns)), np.empty(replicates)
    )
    step = max(_CELLS_AT_ONCE // years, 1)
    for start in range(0, replicates, step):
        part = slice(start, start + step)
        chunk = [array if len(array) == 1 else array[part] for array in arrays]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            pairs = Pairs.scaled(*chunk)
            abundance, catchability, deviance, solved = pairs.unscaled(*solvers[model](pairs))
        fits.abundance[part], fits.catchability[part] = abundance.T, catchability.T
        fits.deviance[part] = deviance
        for i in start + np.flatnonzero(~solved):
            one = [array[min(i, len(array) - 1)].astype(float) for array in arrays]
            solution = Solution(one[0], one[1], one[2], one[2][:, 1], model)
            values = np.exp(solution.values)
            fits.abundance[i] = values[:years] + solution.last_removed
            fits.catchability[i], fits.deviance[i] = values[years:][:columns], solution.deviance
    return fits


def _checked(*given: ArrayLike) -> list[Any]:
    names = ("catch", "effort", "removed")
    try:
        arrays = [np.asarray(array) for array in given]
        shape = np.broadcast_shapes(*(array.shape for array in arrays), (1, 1, 2))
    except ValueError:
        shape = ()
    if len(shape) != 3 or 0 in shape or any(array.dtype.kind not in "iuf" for array in arrays):
        raise DataError(
            "catch, effort and removed must be numbers that broadcast to (replicates, years, 2). "
            "For more surveys a year, use index_removal()."
        )
    arrays = [array.reshape((1,) * (3 - array.ndim) + array.shape) for array in arrays]
    for name, array in zip(names, arrays, strict=True):
        least = np.finfo(float).tiny if name == "effort" else 0
        if not (array.min() >= least and array.max() < np.inf):
            place = tuple(map(int, np.argwhere(~((array >= least) & (array < np.inf)))[0]))
            raise DataError(
                f"{name}{list(place)} is {array[place]}. It must be finite and "
                f"{'above 0' if least else '0 or more'}; for missing surveys use index_removal()."
            )
    first, last = arrays[2][..., 0], arrays[2][..., -1]
    if arrays[2].shape[-1] == 1 or (last < first).any():
        raise DataError(
            "removed must give the cumulative removal at both surveys, and cannot fall. "
            "A year's pair is usually [0, catch taken between the surveys]."
        )
    return arrays


@dataclass(frozen=True)
class Pairs:
    """Arrays of (years, replicates), each scaled to a mean of 1 within a replicate."""

    catch1: Floats
    catch2: Floats
    effort1: Floats
    effort2: Floats
    removal: Floats
    units: tuple[Floats, ...] = ()

    @classmethod
    def scaled(cls, catch: Any, effort: Any, removed: Any) -> "Pairs":
        catch, effort, removed = (np.array(a.T, float, order="C") for a in (catch, effort, removed))
        units = [a.mean(axis=(0, 1)) for a in (catch, effort, removed[1:])]
        count, lifts, taken = (np.where(unit > 0, unit, 1) for unit in units)
        count = np.broadcast_to(count, np.broadcast_shapes(*(unit.shape for unit in units)))
        catch, effort = np.maximum(catch / count, _TRACE), effort / lifts
        removal, units = (removed[1] - removed[0]) / taken, [count, lifts, taken, removed[1]]
        return cls(catch[0], catch[1], effort[0], effort[1], removal, tuple(units))

    def unscaled(self, survivors: Floats, q: Floats, deviance: Floats, solved: Any) -> Solved:
        count, lifts, taken, removed = self.units
        none_left = survivors < NONE_LEFT * np.where(removed > 0, removed / taken, 1e-4)
        abundance = np.where(none_left, 0, survivors) * taken + removed
        return abundance, q * (count / lifts / taken), (deviance > TIE) * deviance * count, solved

    def only(self, replicates: Any) -> "Pairs":
        arrays = (self.catch1, self.catch2, self.effort1, self.effort2, self.removal)
        kept: list[Any] = [a if a.shape[1] == 1 else a.take(replicates, axis=1) for a in arrays]
        return Pairs(*kept)

    def rates(self, theta: Any, beta: Any) -> tuple[Floats, Floats]:
        """The best expected catch rates at both surveys, given θ and β."""
        fall = theta * self.removal
        weight = self.effort1 * beta + self.effort2
        linear = self.total * beta - weight * fall
        constant, square = self.catch2 * fall, weight * beta
        # The form of the root that does not subtract nearly equal numbers.
        half = (np.sqrt(linear * linear + 4 * square * constant) + np.abs(linear)) / 2
        second = np.where(linear > 0, half / square, constant / half)
        return fall + beta * second, second

    def misfit(self, first: Floats, second: Floats) -> Floats:
        """Minus the log-likelihood, less a constant."""
        terms = self.effort1 * first - self.catch1 * np.log(first)
        terms += self.effort2 * second - self.catch2 * np.log(second)
        return terms.sum(axis=0)

    def deviance(self, first: Floats, second: Floats) -> Floats:
        terms = self.catch1 * np.log(self.catch1 / (self.effort1 * first))
        terms += self.catch2 * np.log(self.catch2 / (self.effort2 * second))
        terms += self.effort1 * first + self.effort2 * second - self.total
        return 2 * terms.sum(axis=0)

    @cached_property
    def total(self) -> Floats:
        return self.catch1 + self.catch2

    @property
    def largest_theta(self) -> Floats:
        return self.catch1.sum(axis=0) / (self.effort1 * self.removal).sum(axis=0)


def solve_annual(p: Pairs) -> Solved:
    first, second = p.catch1 / p.effort1, p.catch2 / p.effort2
    falls = first - second > 1e-12 * first
    known = (p.removal > 0) & (p.total > 2 * _TRACE)
    theta = np.where(known, np.where(falls, first - second, 0) / p.removal, np.nan)
    level = p.total / (p.effort1 + p.effort2)
    pooled = scipy.special.xlogy(p.catch1, first / level)
    pooled += scipy.special.xlogy(p.catch2, second / level)
    deviance = 2 * np.where(falls & known, 0, pooled).sum(axis=0)
    return second / theta, theta, deviance, np.ones(len(deviance), bool)


def solve_1q(p: Pairs) -> Solved:
    """The likelihood is concave in θ, so Newton's method within a bracket finds its one peak."""
    level = p.total / (p.effort1 + p.effort2)
    slope_at_zero = (p.removal * (p.catch1 / level - p.effort1)).sum(axis=0)
    weight = p.effort1 * p.effort2 / (p.effort1 + p.effort2)
    start = slope_at_zero / (weight * p.removal**2 / level * (level > 1e-9)).sum(axis=0)
    theta = np.zeros_like(start)
    active = np.flatnonzero(slope_at_zero > 1e-12)
    part = p if len(active) == len(theta) else p.only(active)
    low, high = np.zeros(len(active)), p.largest_theta[active]
    trial = np.minimum(start[active], 0.95 * high)
    for _ in range(100):
        first, second = part.rates(trial, 1)
        ratio = part.catch1 / first
        slope = (part.removal * (ratio - part.effort1)).sum(axis=0)
        spread = first / ratio + second * second / part.catch2
        step = slope / (part.removal**2 / spread).sum(axis=0)
        low, high = np.where(slope > 0, trial, low), np.where(slope > 0, high, trial)
        # Each step squares the error, so the one after this would be about 1 in 10⁷.
        done = (np.abs(step) <= 2e-4 * trial) | (high - low <= 1e-12 * trial)
        inside = (trial + step >= low) & (trial + step <= high)
        otherwise = np.where(done, trial, (low + high) / 2)
        theta[active] = trial = np.where(inside, trial + step, otherwise)
        if done.all():
            break
        if done.mean() > 0.25:
            keep = np.flatnonzero(~done)
            active, part = active[keep], part.only(keep)
            trial, low, high = trial[keep], low[keep], high[keep]
    first, second = p.rates(theta, 1)
    theta[slope_at_zero * theta <= TIE] = 0  # near 0, this is what the peak gains on infinity
    solved = np.isfinite(p.largest_theta) & (level.sum(axis=0) > 1e-9)
    return second / theta, theta[None], p.deviance(first, second), solved


def solve_2q(p: Pairs) -> Solved:
    """Look along the ridge from θ = 0 to β = 0 for peaks, and climb each."""
    count = p.catch1.shape[1]
    far_beta, far_misfit = _fit_at_infinity(p)
    shares = np.clip(_SHARES, _EDGE, 1 - _EDGE)[:, None]
    thetas, betas = shares * p.largest_theta, (1 - shares) * far_beta
    ridge = np.array([p.misfit(*p.rates(*point)) for point in zip(thetas, betas, strict=True)])
    padded = np.pad(ridge, ((1, 1), (0, 0)), constant_values=np.inf)
    # Sparse catches make a flat ridge, on which a narrow peak can hide between two points.
    flat = (ridge - ridge.min(axis=0)) * p.units[0] < 1
    sparse = np.minimum(p.catch1, p.catch2).min(axis=0) * p.units[0] < 3
    point, replicate = np.nonzero((ridge <= padded[:-2]) & (ridge < padded[2:]) | flat & sparse)
    climbed = _climb(p.only(replicate), thetas[point, replicate], betas[point, replicate])

    peaks = np.full((4, len(shares), count), np.inf)
    peaks[:, point, replicate] = climbed
    theta, beta, misfit, _ = peaks[:, peaks[2].argmin(axis=0), np.arange(count)]
    infinite = 2 * (far_misfit - misfit) <= TIE
    survivors = np.where(infinite, np.inf, beta * p.rates(theta, beta)[1] / theta)
    none_left = beta < 1e-9 * far_beta
    catchability = np.where(infinite, 0, [theta, np.where(none_left, np.inf, theta / beta)])
    # A survey that never caught anything, or an unfinished climb, is left to the general solver.
    solved = peaks[3].all(axis=0) & np.isfinite(misfit)
    solved &= (p.catch1.sum(axis=0) > 1e-9) & (p.catch2.sum(axis=0) > 1e-9)
    exact = p.misfit(p.catch1 / p.effort1, p.catch2 / p.effort2)
    return survivors, catchability, 2 * (np.minimum(misfit, far_misfit) - exact), solved


def _fit_at_infinity(p: Pairs) -> tuple[Floats, Floats]:
    """At θ = 0, β is the odds in a logistic regression of the first survey's share."""
    total, target = p.total, p.catch1.sum(axis=0)
    odds = p.effort1 / p.effort2
    beta = (p.catch1 / (1 + odds)).sum(axis=0) / (p.catch2 * odds / (1 + odds)).sum(axis=0)
    for _ in range(50):
        share = beta * odds / (1 + beta * odds)
        expected = total * share
        step = (target - expected.sum(axis=0)) / (expected * (1 - share)).sum(axis=0)
        beta = beta * np.exp(np.clip(step, -1, 1))
        if not (np.abs(step) > 1e-6).any():
            break
    second = total / (p.effort1 * beta + p.effort2)
    return beta, p.misfit(beta * second, second)


def _climb(p: Pairs, theta: Floats, beta: Floats) -> Floats:
    """Newton's method with both parameters kept positive: θ, β, misfit and success."""
    best = np.array([theta, beta, np.full_like(theta, np.inf), np.zeros_like(theta)])
    active = np.arange(len(theta))
    for _ in range(60):
        first, second = p.rates(theta, beta)
        misfit = p.misfit(first, second)
        better = misfit <= best[2, active] + 1e-13
        best[:3, active[better]] = theta[better], beta[better], misfit[better]
        d_theta, d_beta, gain = _newton_step(p, theta, beta, first, second)
        done = better & (gain < 1e-15)
        best[3, active[done]] = 1
        # Stop at the edge rather than cross it, so that the step keeps its direction.
        reach = 1 / np.maximum(np.maximum(-d_theta / theta, -d_beta / beta), 1)
        theta = np.where(better, theta + reach * d_theta, (theta + 2 * best[0, active]) / 3)
        beta = np.where(better, beta + reach * d_beta, (beta + 2 * best[1, active]) / 3)
        keep = np.flatnonzero(~done & np.isfinite(misfit))
        if not len(keep):
            break
        active, p = active[keep], p.only(keep)
        theta, beta = np.maximum(theta[keep], _EDGE), np.maximum(beta[keep], _EDGE)
    return best


def _newton_step(p: Pairs, theta: Floats, beta: Floats, first: Floats, second: Floats) -> Any:
    ratio = p.catch1 / first
    score, weight1, weight2 = ratio - p.effort1, ratio / first, p.catch2 / (second * second)
    inner = 1 / (weight1 * beta * beta + weight2)
    shared, bend = weight1 * weight2 * inner, score * weight1 * beta * inner
    g1, g2 = (score * p.removal).sum(axis=0), (score * second).sum(axis=0)
    h11, h12 = (shared * p.removal**2).sum(axis=0), (shared * p.removal * second).sum(axis=0)
    h22 = (shared * second * second).sum(axis=0)
    full12 = h12 + (bend * p.removal).sum(axis=0)
    full22 = h22 + (2 * bend * second - score * score * inner).sum(axis=0)
    # Away from a peak the exact curvature can have the wrong sign; its expected value cannot.
    concave = h11 * full22 > full12 * full12 * (1 + 1e-10)
    h12, h22 = np.where(concave, full12, h12), np.where(concave, full22, h22 * (1 + 1e-10))
    determinant = h11 * h22 - h12 * h12
    d1, d2 = (h22 * g1 - h12 * g2) / determinant, (h11 * g2 - h12 * g1) / determinant
    hold1, hold2 = (theta < 1e-12) & (d1 < 0), (beta < 1e-12) & (d2 < 0)
    d1, d2 = np.where(hold2, g1 / h11, d1) * ~hold1, np.where(hold1, g2 / h22, d2) * ~hold2
    return d1, d2, g1 * d1 + g2 * d2
