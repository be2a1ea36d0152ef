"""Simulated surveys, and how well each model recovers the truth from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import results, words
from ..results import Check, DataError, Floats, Result, Seed, as_list, plotting
from .batch import index_removal_batch
from .outcome import MODEL_NAMES
from .solution import Likelihood, catchability_groups, deviance_cutoff

_ERRORS = ["bias", "sd", "rmse", "median", "lower", "upper", "unusable", "imprecise"]
_SIMULATED = {"simulated": True}


class _Errors(Result):
    _headings = {"sd": "SD", "rmse": "RMSE"}
    _forms = {"model": MODEL_NAMES.__getitem__, **dict.fromkeys(_ERRORS, words.percent)}

    def _findings(self) -> Iterable[str]:
        for model, row in self.table.groupby("model", sort=False)[_ERRORS].mean().iterrows():
            yield (
                f"The {MODEL_NAMES[str(model)]} model came within 25% of the true stock "
                f"{words.percent(1 - row['imprecise'])} of the time, and gave no usable estimate "
                f"{words.percent(row['unusable'], 1)} of the time."
            )
        yield f"There were {self.statistics['replicates']:,} sets of surveys."

    def _plot_errors(self) -> Any:
        rows = self.table[["median", "lower", "upper"]].rename(columns={"median": "estimate"}) + 1
        keys = {"year": self.table["year"], "model": self.table["model"].map(MODEL_NAMES)}
        figure, ax = plotting.panels(height=2.4)
        ax.axhline(1, color=plotting.GREY, linewidth=0.6)
        ax.set(yscale="log", ylabel="Estimate ÷ truth")
        plotting.by_keys(ax, rows.assign(**keys), list(keys))
        plotting.legend_above(figure, ax)
        return figure


class _Coverage(Result):
    _headings = {"std_error": "Standard error"}
    _forms = {"coverage": words.percent, "std_error": lambda share: words.percent(share, 1)}

    def _findings(self) -> Iterable[str]:
        default, poisson = map(words.percent, self.table["coverage"])
        yield f"{self.title}: {default} by default, and {poisson} if Poisson catches are assumed."


@dataclass(frozen=True, eq=False)
class SurveyDesign:
    """A known stock, surveyed before and after a removal each year.

    Parameters
    ----------
    exploitation : sequence of float
        The share removed between the surveys. Its length sets the number of years.
    catchability, effort : array_like
        They broadcast to (years, 2): a pair for the two surveys, a column for the years, or
        a value for each survey of each year.
    abundance : array_like
        At the first survey: one value, or one a year.
    dispersion : float
        A survey's variance over its mean: 1 for Poisson catches, more for negative binomial.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> la.SurveyDesign([0.2, 0.6], catchability=[1e-4, 5e-5]).expected_catch
    array([[100.,  40.],
           [100.,  20.]])
    """

    exploitation: ArrayLike
    catchability: ArrayLike = 1e-4
    effort: ArrayLike = 1.0
    abundance: ArrayLike = 1e6
    dispersion: float = 1.0

    def __post_init__(self) -> None:
        years = np.size(self.exploitation)
        shapes = {"catchability": (years, 2), "effort": (years, 2), "abundance": (years,)}
        for name, shape in {"exploitation": (years,), **shapes}.items():
            try:
                values = np.broadcast_to(np.array(getattr(self, name), float), shape)
            except (ValueError, TypeError):
                raise DataError(f"{name} must be numbers that broadcast to {shape}.") from None
            if name == "exploitation" and not (years and ((values >= 0) & (values < 1)).all()):
                raise DataError("exploitation must be from 0 to below 1. Write 30% as 0.3.")
            if name != "exploitation" and not ((values > 0) & np.isfinite(values)).all():
                raise DataError(f"{name} must be finite and above 0.")
            object.__setattr__(self, name, values)
        if not (isinstance(self.dispersion, Real) and 1 <= self.dispersion < np.inf):
            raise DataError("dispersion is the variance over the mean, and must be 1 or more.")

    @property
    def removed(self) -> Floats:
        """(years, 2): the cumulative removal at each survey."""
        return np.outer(np.multiply(self.abundance, self.exploitation), [0, 1])

    @property
    def expected_catch(self) -> Floats:
        """(years, 2)."""
        present = np.asarray(self.abundance)[:, None] - self.removed
        return np.multiply(self.catchability, self.effort) * present

    def simulate(self, replicates: int, *, rng: Seed = None) -> Floats:
        """Simulated catches, (replicates, years, 2)."""
        results.require_count("replicates", replicates)
        generator, mean = np.random.default_rng(rng), self.expected_catch
        shape = (replicates, *mean.shape)
        if self.dispersion == 1:
            return generator.poisson(mean, shape).astype(float)
        size = mean / (self.dispersion - 1)
        return generator.negative_binomial(size, 1 / self.dispersion, shape).astype(float)


def simulate_index_removal(
    design: SurveyDesign,
    *,
    models: str | Sequence[str] = ("annual", "1q"),
    replicates: int = 10_000,
    ceiling: float = np.inf,
    rng: Seed = None,
) -> Result:
    """Fit models to the same simulated surveys, and summarise their errors in abundance.

    Parameters
    ----------
    models : sequence of {"annual", "1q", "2q"}
    ceiling : float
        Estimates above this multiple of the truth count as unusable, as infinite ones do.
        A few huge estimates dominate the bias, SD and RMSE, so these need a ceiling.

    Returns
    -------
    Result
        By ``model`` and ``year`` (from 1), over the usable replicates and relative to the true
        abundance: ``bias, sd, rmse``, the ``median`` error, and the central 95% of errors,
        ``lower`` to ``upper``. Then the share ``unusable``, and the share ``imprecise``: more
        than 25% out, or unusable.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> summary = la.simulate_index_removal(la.SurveyDesign([0.3] * 5), ceiling=100, rng=1)
    >>> bool(summary.row(model="1q", year=1).sd < summary.row(model="annual", year=1).sd / 5)
    True
    """
    if not (isinstance(ceiling, Real) and ceiling > 1):
        raise DataError("ceiling is a multiple of the true abundance, and must be above 1.")
    catch, rows = design.simulate(replicates, rng=rng), []
    for model in as_list(models) or [""]:
        fits = index_removal_batch(catch, design.effort, design.removed, model=model)
        for year, relative in enumerate(np.divide(fits.abundance, design.abundance).T, 1):
            errors = relative[np.isfinite(relative) & (relative <= ceiling)] - 1
            shares = 1 - len(errors) / replicates, 1 - (np.abs(errors) <= 0.25).sum() / replicates
            errors = errors if len(errors) else np.array([np.nan])
            moments = errors.mean(), errors.std(), np.sqrt(np.mean(errors**2))
            rows.append((model, year, *moments, *np.quantile(errors, [0.5, 0.025, 0.975]), *shares))
    table = pd.DataFrame(rows, columns=["model", "year", *_ERRORS])
    lost = words.listed(table["model"][table["median"].isna()].map(MODEL_NAMES).unique())
    remedy = f"In some year, {lost} never gave a usable estimate. Try heavier fishing or more pots."
    title = f"Relative errors in abundance, from {replicates:,} simulated sets of surveys"
    usable = Check("some estimates are usable", not lost, remedy, key="usable_estimates")
    return _Errors(title, table, (usable,), {"replicates": replicates}, about=_SIMULATED)


def interval_coverage(
    design: SurveyDesign,
    *,
    model: str = "1q",
    replicates: int = 1000,
    level: float = 0.95,
    rng: Seed = None,
) -> Result:
    """How often `index_removal`'s intervals hold the true abundance, by simulation.

    Each replicate tests one year's interval under `model`, taking the years in turn.

    Returns
    -------
    Result
        ``coverage`` and its ``std_error`` for each of the ``dispersion`` options.

    Examples
    --------
    Poisson intervals fail when catches are clumped, and the default ones do not:

    >>> import lobster_analysis as la
    >>> clumped = la.SurveyDesign([0.3] * 5, dispersion=3)
    >>> (la.interval_coverage(clumped, rng=1).table.coverage > 0.93).tolist()
    [True, False]
    """
    results.require_level(level)
    catch, removal = design.simulate(replicates, rng=rng), design.removed[:, 1]
    least = index_removal_batch(catch, design.effort, design.removed, model=model).deviance
    years, count, effort = len(removal), design.expected_catch.mean(), np.asarray(design.effort)
    unit = removal.mean() or 1.0
    groups = catchability_groups(model, years, 2)
    to_come = np.outer(removal / unit, [1, 0])
    likelihood = Likelihood(catch / count, effort / effort.mean(), to_come, groups)

    # An interval holds the truth when the deviance there is within the cut-off.
    survivors = np.log(np.subtract(design.abundance, removal) / unit)
    catchability = np.multiply(design.catchability, effort.mean() * unit / count)
    typical = np.einsum("ys,ysg->g", catchability, groups) / groups.sum(axis=(0, 1))
    truth, year = np.r_[survivors, np.log(typical)], np.arange(replicates) % years
    at_truth = likelihood.profile(truth, np.eye(len(truth))[year], survivors[year])[1] * count
    options, df = ["estimate", "poisson"], 2 * years - len(truth)
    held = [at_truth - least <= deviance_cutoff(least, df, level, option) for option in options]
    coverage = np.mean(held, axis=1)
    error = np.sqrt(coverage * (1 - coverage) / replicates)
    title = f"Coverage of {100 * level:g}% intervals, from {replicates:,} simulated sets of surveys"
    table = pd.DataFrame({"dispersion": options, "coverage": coverage, "std_error": error})
    return _Coverage(title, table, level=level, about=_SIMULATED)
