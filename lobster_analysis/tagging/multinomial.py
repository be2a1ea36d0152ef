"""Fit any model of the chances of return, and say what its returns determine."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.special import chdtri, xlogy

from ..profiles import Sweep
from ..results import ESTIMATE_COLUMNS, DataError, Floats
from .releases import Releases, of_stock


@dataclass(frozen=True, eq=False)
class Model:
    releases: Releases
    # From (..., parameters), real or complex: each period's recovery and survival, and a function
    # that takes slopes by those two back to slopes by the parameters.
    rates: Callable[[Any], tuple[Any, Any, Callable[[Any, Any], Any]]]
    guesses: Floats
    logged: Any  # searched by its logarithm, unless it may well be exactly 0
    most: Floats  # above 1, it stands for infinity
    reported: list[tuple[dict[str, Any], int, float]]  # a row's keys, its parameter, and a factor

    def __post_init__(self) -> None:
        if not self.releases.returned.any():
            stock = of_stock(self.releases.stock)
            raise DataError(f"No tag was returned{stock}, so nothing can be estimated.")

    def _values(self, x: Any) -> Any:
        return np.where(self.logged, np.exp(x), x)

    def point(self, values: Floats) -> Floats:
        return np.where(self.logged, np.log(np.maximum(values, 1e-7)), values)

    def _deviance(self, x: Floats) -> tuple[Floats, Floats]:
        """Minus twice the log-likelihood, and its gradient."""
        (caught, outlived, lost), values = self.releases.totals, self._values(x)
        recovery, survival, slopes = self.rates(values)
        later = np.zeros_like(recovery)  # the chance of return, for a tag that outlives a period
        for j in range(len(lost) - 1, 0, -1):
            later[..., j - 1] = recovery[..., j] + survival[..., j] * later[..., j]
        never = 1 - recovery - survival * later
        safe = np.maximum(never, 1e-4)
        past = never / safe - 1  # there the logarithm goes on as a parabola, to lead a search back
        fit = xlogy(caught, recovery) + xlogy(outlived, survival)
        fit += lost * (np.log(safe) + past - past**2 / 2)
        weight = lost * (1 - past) / safe
        for j in range(1, len(lost)):
            weight[..., j] += weight[..., j - 1] * survival[..., j - 1]
        by_recovery = weight - caught / np.maximum(recovery, 1e-200)
        by_survival = weight * later - outlived / np.maximum(survival, 1e-200)
        gradient = slopes(by_recovery, by_survival) * np.where(self.logged, values, 1)
        return -2 * fit.sum(axis=-1), 2 * gradient

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep(self._deviance, np.c_[self.point(0 * self.most), self.point(self.most)])

    @cached_property
    def best(self) -> Floats:
        return self.sweep.lowest(self.point(self.guesses)[:, None])[0].ravel()

    def natural(self, x: Floats) -> Floats:
        """Parameters on their own scale, with 0 or infinity at the ends of the search."""
        (low, high), top = self.sweep.bounds.T, np.where(self.most > 1, np.inf, self.most)
        return np.select([x <= low + 1e-7, x >= high - 1e-7], [0, top], self._values(x))

    @cached_property
    def confounding(self) -> Floats:
        """The directions in which parameters can move without changing any cell."""
        size = len(self.most)
        generic = 0.25 + 0.1 * np.sin(np.arange(size) ** 2) + 1e-20j * np.eye(size)
        cells = self.releases.chances(*self.rates(generic)[:2])[:, self.releases.released > 0]
        slopes = (1e20 * cells.imag / np.maximum(cells.real, 1e-200)).reshape(size, -1)
        return linalg.null_space(slopes.T, rcond=1e-9)

    def estimates(self, level: float) -> pd.DataFrame:
        x = self.best
        limits, flat = self.sweep.limits(x, chdtri(1, 1 - level), self.point(self.guesses[1:]))
        value, lower, upper = self.natural(np.c_[x, limits].T)
        free, error = (value > 0) & (value < self.most), np.full(len(x), np.nan)
        information = self.sweep.derivatives(x)[1][np.ix_(free, free)] / 2
        variance = np.diag(np.linalg.pinv(information, 1e-12, hermitian=True))
        error[free] = np.sqrt(np.where(variance > 0, variance, np.nan))
        error *= np.where(self.logged, self._values(x), 1)
        flat &= (value < np.inf) | (lower == 0)
        lost = flat | (np.abs(self.confounding).sum(axis=1) > 1e-6)
        value[lost] = error[lost] = np.nan
        keys, source, factors = map(list, zip(*self.reported, strict=True))
        labels = [{"quantity": "", **self.releases.stock, **row} for row in keys]
        table = pd.DataFrame(labels, dtype=object)
        numbers, scale = np.c_[value, error, lower, upper][source], np.c_[factors]
        table[ESTIMATE_COLUMNS] = np.where(scale > 0, numbers, 0) * scale
        return table

    def goodness(self) -> tuple[pd.DataFrame, dict[str, float]]:
        """The fitted returns, and the statistics that add up over stocks."""
        one, released = self.releases, self.releases.released[:, None]
        chances = one.chances(*self.rates(self._values(self.best))[:2])
        chances = np.c_[chances, 1 - chances.sum(axis=1)].clip(1e-200)
        counts = np.c_[one.returned, one.released - one.returned.sum(axis=1)]
        expected, sparse = chances * released, chances * released < 2
        seen, due = (np.r_[a[~sparse], (a * sparse).sum(axis=1)] for a in (counts, expected))
        kept, parameters = (due > 1e-3) | (seen > 0), len(self.best) - self.confounding.shape[1]
        fit = xlogy(counts, chances).sum()
        cells = {"returned": counts.astype(int), "expected": expected}
        return one.long(**cells, released=(released + 0 * counts).astype(int)), {
            "log_likelihood": fit,
            "parameters": parameters,
            "aic": 2 * parameters - 2 * fit,
            "deviance": 2 * (xlogy(counts, counts / released.clip(1)).sum() - fit),
            "chi_squared": ((seen - due)[kept] ** 2 / due[kept]).sum(),
            "df": max(kept.sum() - np.count_nonzero(released) - parameters, 0),
        }
