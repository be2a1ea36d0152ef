"""How far the observations lie from the model, and from data that the model would make."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import words
from ..results import DataError, Result, Seed, require_level
from ..tables.layouts.stock import HALF_YEARS
from . import pictures
from .misfit import LOGGED, SERIES, Series
from .outcome import Assessment, StockResult, mode_of

MOST_DRAWS = 500


def _tidy(rows: pd.DataFrame, *values: str) -> pd.DataFrame:
    """With the indices on their own scale, and each time as a year and season."""
    logged, time = rows["series"].isin(LOGGED), rows.pop("time")
    rows.loc[logged, list(values)] = np.exp(rows.loc[logged, list(values)])
    season = pd.Series(np.array(HALF_YEARS)[(2 * time % 2).astype(int)])
    rows.insert(1, "year", time.astype(int))
    rows.insert(2, "season", season.mask(rows["series"].isin(["settlement", "growth"])))
    return rows


class Residuals(StockResult):
    _plot_time, _plot_lengths = pictures.residuals, pictures.length_residuals
    _lengths: pd.DataFrame | None = None

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("time",) if self._lengths is None else ("time", "lengths")

    def _sentences(self) -> Iterator[str]:
        if self._passed("no_runs"):
            yield "No fitted series that is long enough to test has longer runs than chance gives."
        spread = {name: self.statistics[name] for name in self.table["series"].unique()}
        sizes = (f"{words.number(s, places=1)} for {SERIES[name][1]}" for name, s in spread.items())
        yield f"The typical residual, in standard deviations, is {words.listed(sizes)}."
        yield "Well above 1, the data are noisier than the model was told, or it misfits them."


def residuals(fit: Assessment) -> Result:
    """Each observation's distance from the model, in standard deviations.

    A length sample is summed up by each sex's mean size and the share of males. Tags are summed up
    by the mean growth of those whose time at large centres on each year.

    Returns
    -------
    Result
        Its table has ``series``, ``year``, ``season``, ``observed``, ``expected`` and ``residual``.
        ``statistics`` has each series' root mean square residual. `plot` draws them through
        ``"time"``, or those of the ``"lengths"`` by year and size.
    """
    solution = mode_of(fit)
    table = _tidy(Series(solution).residuals(), "observed", "expected")
    spread = (table["residual"] ** 2).groupby(table["series"]).mean() ** 0.5
    found = Residuals("Residuals", table, fit.checks, dict(spread), about=fit.about)
    if (lengths := solution.problem.observations.lengths) is not None:
        cells = fit.fitted["lengths"]
        worth = np.repeat(lengths.effective, lengths.shares[0].size)
        counts = cells[["observed", "expected"]].mul(worth, axis=0)
        vars(found)["_lengths"] = counts.groupby(
            [cells[k] for k in ("stage", "size", "year")]
        ).sum()
    return found


class Predictive(StockResult):
    kinds, _plot_bands = ("bands",), pictures.predictive

    def _findings(self) -> Iterator[str]:
        # The usual closing sentence would call these bands intervals.
        yield from (text for text in super()._findings() if not text.startswith("Ranges are"))

    def _sentences(self) -> Iterator[str]:
        inside, level = self.table["inside"], words.percent(self.level)
        yield (
            f"Of {len(inside)} observations, {words.percent(inside.mean())} lie within the bands "
            f"that hold {level} of the data that the fitted model would make."
        )
        shares = inside.groupby(self.table["series"]).agg(["mean", "sum", "size"])
        if not inside.all():
            name = shares["mean"].idxmin()
            _, within, count = shares.loc[name]
            yield f"The share is least for {SERIES[str(name)][1]}, at {within:.0f} of {count:.0f}."


def posterior_predictive(fit: Assessment, *, level: float = 0.95, rng: Seed = None) -> Result:
    """Simulate the series of `residuals` from draws of the posterior, with their sampling error.

    Parameters
    ----------
    fit : Assessment
        From `assess` or `sample_posterior`. Up to 500 of its draws are used.
    level : float
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    Result
        Its table has ``series``, ``year``, ``season`` and ``observed``; the simulated data's
        ``median``, ``lower`` and ``upper``; and whether the observation lies ``inside`` those.
    """
    require_level(level)
    solution, generator = mode_of(fit), np.random.default_rng(rng)
    if len(solution.draws) * (1 - level) < 2:
        raise DataError(f"The fit has only {len(solution.draws)} draws. Refit it with more.")
    series, draws = Series(solution), generator.permutation(solution.draws)[:MOST_DRAWS]
    mean, sd = np.swapaxes([series.expected(values) for values in draws], 0, 1)
    made = generator.normal(mean, sd, (4, *mean.shape)).reshape(-1, mean.shape[1])
    shares = (series.rows["series"] == "male_share").to_numpy()
    made[:, shares] = made[:, shares].clip(0, 1)
    median, lower, upper = np.quantile(made, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0)
    rows = series.rows.assign(median=median, lower=lower, upper=upper)
    rows["inside"] = rows["observed"].between(lower, upper)
    table = _tidy(rows, "observed", "median", "lower", "upper")
    return Predictive("Posterior predictive check", table, fit.checks, level=level, about=fit.about)
