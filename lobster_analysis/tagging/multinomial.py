"""Fit any model of the chances of return, and say what its returns determine."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy
from scipy import linalg
from scipy.special import xlogy

from ..profiles import Surface
from ..results import ESTIMATE_COLUMNS, Check, DataError, Floats, Result, listed, require_level
from .releases import Releases

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class TagFit(Result):
    """What `tag_mortality` and `brownie` return.

    ``statistics`` has ``log_likelihood`` (without its constant), ``parameters``, ``aic``,
    ``deviance``, and Pearson's ``chi_squared`` with its ``df`` and ``p_value``, for which each
    release's sparse cells are pooled.

    Attributes
    ----------
    fitted : pandas.DataFrame
        The tags ``returned`` and ``expected``, by ``release`` and ``period``.
    """

    fitted: pd.DataFrame = field(kw_only=True)

    def _plot_fit(self) -> "Figure":
        """Returns against their expected numbers."""
        from .. import plotting

        with plotting.styled() as (figure, ax):
            ax.axline((0, 0), slope=1, color=plotting.GREY, linewidth=0.8)
            ax.plot(self.fitted["expected"], self.fitted["returned"], "o")
            ax.set(xlabel="Tags expected", ylabel="Tags returned")
        return figure


@dataclass(frozen=True)
class Parameter:
    """Searched from 0 to `most`: by its logarithm, unless it may well be exactly 0."""

    quantity: str
    keys: dict[str, Any]
    most: float
    logged: bool = True
    open_above: bool = False  # `most` stands for infinity
    unit: float = 1


@dataclass(frozen=True, eq=False)
class Model:
    """`chances` maps (..., parameters) to (..., releases, periods), and takes complex numbers."""

    releases: Releases
    parameters: list[Parameter]
    chances: Callable[[Any], Any]
    starts: list[Floats]

    def __post_init__(self) -> None:
        if not self.releases.returned.any():
            raise DataError("No tag was returned, so nothing can be estimated. Check the table.")

    @cached_property
    def _logged(self) -> Any:
        return np.array([parameter.logged for parameter in self.parameters])

    def values(self, x: Any) -> Any:
        return np.where(self._logged, np.exp(x), x)

    def _point(self, values: Floats) -> Floats:
        return np.where(self._logged, np.log(np.maximum(values, 1e-7)), values)

    @cached_property
    def _counts(self) -> Floats:
        returned = self.releases.returned
        return np.c_[returned, self.releases.released - returned.sum(axis=1)]

    def _cells(self, x: Floats) -> tuple[Floats, Floats]:
        """Each cell's chance, with never returned last, and its derivatives by the complex step."""
        chances = self.chances(self.values(x + 1e-20j * np.eye(len(x))))
        cells = np.concatenate([chances, 1 - chances.sum(axis=-1, keepdims=True)], axis=-1)
        return np.maximum(cells[0].real, 1e-200), cells.imag * 1e20

    def _deviance(self, x: Floats) -> tuple[float, Floats]:
        cells, slopes = self._cells(x)
        expected = cells * self.releases.released[:, None]
        value = 2 * (xlogy(self._counts, self._counts) - xlogy(self._counts, expected)).sum()
        return float(value), -2 * np.tensordot(slopes, self._counts / np.maximum(cells, 1e-30), 2)

    @cached_property
    def surface(self) -> Surface:
        most = np.array([parameter.most for parameter in self.parameters])
        return Surface(self._deviance, np.c_[self._point(0 * most), self._point(most)])

    @cached_property
    def best(self) -> tuple[Floats, float]:
        return self.surface.lowest(map(self._point, self.starts))

    def _confounding(self) -> Floats:
        """The directions in which parameters can move without changing any cell."""
        generic = self._point(0.25 + 0.1 * np.sin(np.arange(len(self.parameters)) ** 2))
        cells, slopes = self._cells(generic)
        relative = (slopes / np.maximum(cells, 1e-30))[:, self.releases.released > 0]
        return linalg.null_space(relative.reshape(len(generic), -1).T, rcond=1e-9)

    def _errors(self, x: Floats, free: Any) -> Floats:
        steps = 1e-5 * np.eye(len(x))[free]
        hessian = (
            np.array([self._deviance(x + s)[1] - self._deviance(x - s)[1] for s in steps]) / 4e-5
        )
        errors = np.full(len(x), np.nan)
        if free.any():
            variance = np.diag(linalg.pinvh((hessian[:, free] + hessian[:, free].T) / 2, rtol=1e-9))
            errors[free] = np.sqrt(np.where(variance > 0, variance, np.nan))
        return errors * np.where(self._logged, self.values(x), 1)

    def fit(self, title: str, level: float, remedy: str) -> TagFit:
        """`remedy` says what to do when parameters cannot be told apart."""
        require_level(level)
        (x, deviance), bounds = self.best, self.surface.bounds
        ceiling, starts = (
            deviance + scipy.stats.chi2.ppf(level, 1),
            list(map(self._point, self.starts)),
        )
        confounding = self._confounding()
        lost = np.abs(confounding).sum(axis=1) > 1e-6
        found = np.array(
            [
                x,
                *(
                    [self.surface.limit(x, i, side, ceiling, starts[-1:]) for i in range(len(x))]
                    for side in (0, 1)
                ),
            ]
        )
        at_zero, at_most = found <= bounds[:, 0] + 1e-6, found >= bounds[:, 1] - 1e-6
        open_above = np.array([parameter.open_above for parameter in self.parameters])
        value, lower, upper = np.where(
            at_zero, 0, np.where(at_most & open_above, np.inf, self.values(found))
        )
        error = self._errors(x, ~(at_zero[0] | at_most[0]))
        value[lost] = error[lost] = np.nan
        table = pd.DataFrame(
            [{"quantity": p.quantity, **p.keys} for p in self.parameters], dtype=object
        )
        units = np.array([[parameter.unit] for parameter in self.parameters])
        table[ESTIMATE_COLUMNS] = np.c_[value, error, lower, upper] * units

        def named(which: Any) -> str:
            return listed(name.replace("_", " ") for name in table["quantity"][which].unique())

        vague = (
            lost | np.isinf(upper) | (table["quantity"] == "reporting_rate") & (upper > 4 * lower)
        )
        expected = self._cells(x)[0] * self.releases.released[:, None]
        statistics = self._statistics(expected, deviance, len(x) - confounding.shape[1])
        checks = (
            Check(
                "the parameters can be told apart",
                not vague.any(),
                f"These returns cannot separate {named(vague)} from the other parameters. {remedy}",
            ),
            Check(
                "no estimate is on a boundary",
                not ((at_zero[0] | at_most[0]) & ~lost).any(),
                f"An estimate of {named((at_zero[0] | at_most[0]) & ~lost)} is at the end of its "
                "range, as for a period with no returns. Use its interval.",
            ),
            Check(
                "the model fits the returns",
                not statistics["p_value"] < 0.05,
                f"Pearson's χ² is {statistics['chi_squared']:.1f} on {statistics['df']} degrees of "
                "freedom, so the intervals are too narrow. Look for tags that had not mixed, or a "
                "reporting rate that changed.",
            ),
        )
        release, period = np.nonzero(self.releases.at_large)
        fitted = {
            "release": [self.releases.names[i] for i in release],
            "period": self.releases.periods["period"].to_numpy()[period],
            "returned": self.releases.returned[release, period].astype(int),
            "expected": expected[release, period],
        }
        return TagFit(title, table, checks, statistics, fitted=pd.DataFrame(fitted))

    def _statistics(self, expected: Floats, deviance: float, parameters: int) -> dict[str, float]:
        sparse = expected < 2
        observed, pooled = (
            np.r_[a[~sparse], (a * sparse).sum(axis=1)] for a in (self._counts, expected)
        )
        kept = pooled > 1e-3
        chi_squared = float(((observed - pooled)[kept] ** 2 / pooled[kept]).sum())
        df = int(kept.sum() - (self.releases.released > 0).sum() - parameters)
        log_likelihood = float(xlogy(self._counts, self._cells(self.best[0])[0]).sum())
        return {
            "log_likelihood": log_likelihood,
            "parameters": parameters,
            "aic": 2 * parameters - 2 * log_likelihood,
            "deviance": deviance,
            "chi_squared": chi_squared,
            "df": max(df, 0),
            "p_value": float(scipy.stats.chi2.sf(chi_squared, df)) if df > 0 else np.nan,
        }
