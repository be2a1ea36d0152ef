"""The log-linear model of catch rates. Its matrices are sparse, so its cost follows the rows."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy

from ..results import DataError, Floats

if TYPE_CHECKING:
    from .interactions import Interaction

PERIOD = "_period"  # a column that counts years, or half-years
MOST_LEVELS = 5000
RIDGE = 1e-10  # too small to move the index, it stands in for a reference level of each factor
BORROWED_DF = 4


def indicators(labels: pd.Series, sort: bool = False) -> Any:
    codes = pd.factorize(labels, sort=sort or labels.name == PERIOD)[0].astype("int32")
    starts = np.arange(len(codes) + 1, dtype="int32")
    return scipy.sparse.csr_array((np.ones(len(codes)), codes, starts))


def _measured(values: pd.Series) -> bool:
    """Whether it takes a smooth curve, as depth does, and not a level for each label."""
    if values.name == "soak" and values.dtype.kind in "if":
        return values.nunique() > 7
    if values.dtype.kind != "f" or values.name in ("area", "vessel"):
        return False
    return (values.name == "depth" or (values % 1 != 0).any()) and values.nunique() > 7


def with_catch(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Without the levels that caught nothing, whose multiplier is 0 whatever the stock."""
    for name in [name for name in names if not _measured(rows[name])]:
        rows = rows[rows.groupby(name)["catch"].transform("sum") > 0]
    return rows


def _columns(values: pd.Series) -> Any:
    if _measured(values):
        knots = np.pad(np.quantile(values.unique(), np.linspace(0, 1, 5)), 3, "edge")
        return scipy.interpolate.BSpline.design_matrix(values, knots, 3, extrapolate=True)
    if values.nunique() > MOST_LEVELS:
        raise DataError(f'"{values.name}" has over {MOST_LEVELS:,} levels. Group the rarer ones.')
    return indicators(values)


class Model:
    """Expected catch = effort × the period's index × a multiplier for each factor."""

    def __init__(self, rows: pd.DataFrame, factors: list[str], halves: bool) -> None:
        self.rows = rows = with_catch(rows, factors)
        self.periods = np.unique(rows[PERIOD])
        self.blocks = {name: _columns(rows[name]) for name in (PERIOD, *factors)}
        self.x = scipy.sparse.hstack(list(self.blocks.values()), "csr")
        self.effort = (rows["effort"] / rows["effort"].sum()).to_numpy()
        # Turns coefficients into the log index, centred on 0.
        parts = {n: np.zeros((len(self.periods), b.shape[1])) for n, b in self.blocks.items()}
        parts[PERIOD] = np.eye(len(self.periods))
        if halves and "month" in factors:
            # No month is in both halves, so each half stands for its own usual mix of months.
            half = np.equal.outer([0, 1], rows[PERIOD].to_numpy() % 2)
            mix = ((half * self.effort) @ self.blocks["month"])[self.periods % 2]
            parts["month"] = mix / mix.sum(axis=1, keepdims=True)
        contrast = np.hstack(list(parts.values()))
        self.contrast = contrast - contrast.mean(axis=0)

    def _solve(self, weights: Floats, contrast: Floats) -> Any:
        information = (self.x.T @ (self.x * weights[:, None])).toarray()
        return np.linalg.solve(information + RIDGE * np.eye(len(information)), contrast.T)

    def inflation(self) -> tuple[float, Floats]:
        """The most that the factors multiply the variance of any comparison, and its weights."""
        weights = self.effort * (self.rows["catch"].to_numpy() > 0)  # zeros alone link nothing
        root = np.sqrt(weights @ self.blocks[PERIOD])
        contrast = self.contrast - root**2 @ self.contrast / (root @ root)
        variance = contrast @ self._solve(weights, contrast)
        values, vectors = np.linalg.eigh(variance * np.outer(root, root))
        return values[-1], vectors[:, -1] / root

    def fit(self) -> Floats:
        """The log index. Poisson estimating equations take zeros, and any unit, as they come."""
        from sklearn.linear_model import PoissonRegressor

        catch = (self.rows["catch"] / self.rows["catch"].sum()).to_numpy()
        glm = PoissonRegressor(alpha=RIDGE, fit_intercept=False, solver="newton-cholesky", tol=1e-9)
        with warnings.catch_warnings(action="ignore"):  # convergence is measured below
            glm.fit(self.x, catch / self.effort, sample_weight=self.effort)
        self.coefficients = glm.coef_
        self.expected = self.effort * glm.predict(self.x).clip(1e-9)  # barren depths underflow
        self.residual = catch - self.expected
        self.converged = np.abs(self.residual @ self.x).max() < 1e-6
        return self.contrast @ glm.coef_

    def influence(self, cells: pd.Series, contrast: Floats) -> Floats:
        """How far each contrast moves for a relative change in each cell's catch."""
        totals = indicators(cells, sort=True).T @ (self.x * self.expected[:, None])
        return totals @ self._solve(self.expected, contrast)

    def intervals(
        self, groups: pd.Series, first: int, level: float, shared: Sequence["Interaction"] = ()
    ) -> pd.DataFrame:
        """Each period's index, then the last over the `first`.

        Only `groups` are independent, and even they have the `shared` luck in common.
        """
        contrast = np.vstack([self.contrast, self.contrast[-1] - self.contrast[first]])
        value, (error, df) = np.exp(contrast @ self.coefficients), self._errors(groups, contrast)
        if shared:  # Satterthwaite's degrees of freedom for a sum of variances
            variances = [error**2, *(one.variance_of(self, contrast) for one in shared)]
            dfs = [df, *(one.df for one in shared)]
            error = np.sqrt(sum(variances))
            df = error**4 / sum(v**2 / n for v, n in zip(variances, dfs, strict=True))
        reach = np.exp(error * scipy.stats.t.ppf((1 + level) / 2, df))
        return pd.DataFrame(np.c_[value, value * error, value / reach, value * reach])

    def _errors(self, groups: pd.Series, contrast: Floats) -> tuple[Any, Any]:
        """Sandwich standard errors, and their degrees of freedom."""
        member, period = indicators(groups), self.blocks[PERIOD]
        spare = len(groups) - 1 - sum(block.shape[1] - 1 for block in self.blocks.values())
        if spare < 1 or np.abs(self.residual).sum() < 1e-6:
            return np.nan, 1
        # A group pulls its period's fit towards itself, which hides that share of its residual.
        expected = pd.Series(self.expected, groups.index)
        share = expected.groupby([groups, self.rows[PERIOD]]).transform("sum").to_numpy()
        share = share / (period @ (self.expected @ period))
        scores = member.T @ (self.x * (self.residual / np.sqrt(1.000001 - share))[:, None])
        solved = self._solve(self.expected, contrast)
        robust = (solved * ((scores.T @ scores) @ solved)).sum(axis=0)
        robust *= (len(groups) - len(self.periods)) / spare
        plain = (contrast.T * solved).sum(axis=0)
        # A period with few groups says little of its own scatter, and borrows from the others.
        own = np.maximum((self.expected @ period) / ((self.expected * share) @ period) - 1, 1e-9)
        each, pooled = np.append(own, own.min()), np.average((robust / plain)[:-1], weights=own)
        variance = (each * robust + BORROWED_DF * pooled * plain) / (each + BORROWED_DF)
        dispersion = (self.residual**2 / self.expected).sum() / spare
        most = np.clip(min(own.sum(), max(member.shape[1] - 1, BORROWED_DF)), 1, spare)
        return np.sqrt(np.maximum(variance, dispersion * plain)), np.fmin(each + BORROWED_DF, most)
