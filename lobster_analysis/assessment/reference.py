"""Reference points, and the yield of steady fishing."""

from collections.abc import Iterator, Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array

from ..results import Check, DataError, Floats, Result, stack
from ..words import number, percent
from . import pictures
from .biology import Biology
from .compiling import compiled
from .dynamics import (
    History,
    equilibrium,
    legal_sized_biomass,
    renew,
    run,
    surviving,
)
from .inputs import Stock
from .outcome import Assessment, StockResult, rates_in_range, solution_of
from .solution import Solution


def chance_of(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else percent(share)


class ReferencePoints(StockResult):
    _plot_status = pictures.status

    def _sentences(self) -> Iterator[str]:
        year, now = self.statistics["year"], self._said("biomass")
        yield f"As {year} opens, the legal-sized biomass is {now}."
        latest = " under today's growth" * (self.statistics["growth_periods"] > 1)
        yield f"That is {self._said('biomass_over_b0')} of its unfished size{latest}."
        if self._passed("yield_peaks"):
            yield f"The maximum sustainable yield (MSY) is {self._said('msy')}."
            yield f"The stock is {self._said('biomass_over_bmsy')} times the biomass at MSY."
            above = self.statistics["chance_above_bmsy"]
            if self._passed("enough_draws") and not np.isnan(above):
                yield f"The chance that it is above that level is {chance_of(above)}."


class YieldCurve(StockResult):
    kinds, _plot_curve = ("curve",), pictures.curve

    def _sentences(self) -> Iterator[str]:
        rows = self.table.sort_values("rate", ignore_index=True)
        best, near = rows["yield"].argmax(), (rows["yield"] >= 0.95 * rows["yield"].max()).argmax()
        for at in dict.fromkeys([best, near]):
            rate, landed, biomass = rows.iloc[at]
            yield (
                f"Taking {percent(rate)} of the vulnerable stock in the harder-fished season gives "
                f"{number(landed)} t a year and leaves {number(biomass)} t. That yield is "
                f"{'the' if at == best else 'within 5% of the'} largest of those tried."
            )


def _steady(life: Biology, stock: Stock, pattern: Array, rate: Array) -> Array:
    """The harder-fished season's rate, the yield and the biomass, with no illegal catch."""
    vulnerable, legal = life.vulnerability[stock.epoch[-1]], stock.legal[-1]
    rates = (rate * pattern / pattern.max())[:, None, None]
    survival = surviving(life, stock, vulnerable, legal, jnp.stack([rates, 0 * rates]))
    numbers = equilibrium(life, survival)
    landed = (numbers * vulnerable * legal * rates * stock.weight).sum()
    return jnp.stack([rate, landed, legal_sized_biomass(numbers[0], stock)])


@compiled
def _points(life: Biology, past: History, stock: Stock, halvings: int) -> dict[str, Array]:
    steady = partial(_steady, life, stock, past.rates[-1, :, 0] + 1e-12)

    def narrow(step: Array, so_far: tuple[Array, ...]) -> tuple[Array, ...]:
        (bounds, virgin, _), fishing = so_far, step > 0
        point, slope = jax.jvp(steady, (fishing * bounds.mean(),), (jnp.ones(()),))
        halved = bounds.at[jnp.where(slope[1] > 0, 0, 1)].set(point[0])
        return jnp.where(fishing, halved, bounds), jnp.where(fishing, virgin, point[2]), point

    # The first step has no fishing. Each other one halves the range that holds the best rate.
    start = jnp.array([0, stock.largest_rate]), jnp.zeros(()), jnp.zeros(3)
    _, virgin, (rate, landed, at_msy) = jax.lax.fori_loop(0, 1 + halvings, narrow, start)
    now = legal_sized_biomass(renew(life, past.survivors, 0, 1, stock.growth_period[-1]), stock)
    return {
        "b0": virgin,
        "bmsy": at_msy,
        "msy": landed,
        "umsy": rate,
        "bmsy_over_b0": at_msy / virgin,
        "biomass": now,
        "biomass_over_b0": now / virgin,
        "biomass_over_bmsy": now / at_msy,
        "exploitation": stock.catch[-1].sum() / now,
    }


def points_at(values: Floats, stock: Stock) -> dict[str, Array]:
    return _points(*run(values, stock)[:2], stock, 14)


def state_at(values: Floats, stock: Stock) -> dict[str, Array]:
    """The points that need no search for MSY, which is most of the work."""
    points = _points(*run(values, stock)[:2], stock, 0)
    return {name: points[name] for name in ("biomass", "biomass_over_b0")}


def yield_peaks(solution: Solution) -> Check:
    return Check(
        "yield has a peak",
        solution.over_draws(points_at)["umsy"][0] < 0.999 * solution.problem.stock.largest_rate,
        "Yield is still rising at the largest rate allowed, because the legal size alone protects "
        "growth. The MSY values are then no safe target. Use a share of the unfished biomass.",
        key="yield_peaks",
    )


def reference_points(fit: Assessment) -> Result:
    """The unfished and most productive states of the stock, and where it stands.

    Biomass is everything above today's legal sizes as a year opens, in tonnes. With no link from
    stock to recruitment, the maximum sustainable yield (MSY) is the best yield per recruit. Where
    growth has changed, all of these assume its latest period.

    Returns
    -------
    Result
        ``b0``, ``bmsy``, ``bmsy_over_b0`` and ``msy``; ``umsy``, the share of the vulnerable stock
        to take in the harder-fished season, the other keeping last year's proportion to it; the
        ``biomass`` after the last catch, with ``biomass_over_b0`` and ``biomass_over_bmsy``; and
        ``exploitation``, the last year's catch over that. ``statistics["chance_above_bmsy"]`` is
        the share of draws in which the biomass is above ``bmsy``, as that ``year`` opens.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> from lobster_analysis.assessment import reference_points, run_stock
    >>> printed = la.load("nz_published_parameters").set_index("parameter").cra45_mode[:18]
    >>> points = reference_points(run_stock(la.load("nz_cra45_half_years"), printed))
    >>> points.estimate("bmsy") < points.estimate("b0")
    True
    """
    solution = solution_of(fit)
    points = solution.over_draws(points_at)
    above = points["biomass_over_bmsy"][1:] > 1
    table = stack(*map(solution.rows, points, points.values()))
    checks = tuple(dict.fromkeys([*fit.checks, yield_peaks(solution), rates_in_range(table)]))
    chance = float(above.mean()) if len(above) else np.nan
    title, found = "Reference points", {"chance_above_bmsy": chance, "year": solution.years.stop}
    found["growth_periods"] = len(solution.settings.growth_changes) + 1
    return ReferencePoints(title, table, checks, found, level=fit.level, about=fit.about)


_settled = compiled(_steady)


def yield_curve(
    fit: Assessment,
    *,
    rates: Sequence[float] | None = None,
    seasons: tuple[float, float] | None = None,
) -> Result:
    """The yield and biomass at which the stock settles under each steady rate of legal fishing.

    Parameters
    ----------
    fit : Assessment
    rates : sequence of float, optional
        Shares of the vulnerable stock taken in the harder-fished season. By default, 0 to 0.8.
    seasons : (autumn-winter, spring-summer), optional
        The two seasons' rates, relative to each other. By default, the last year's.

    Returns
    -------
    Result
        Its table has ``rate``, ``yield`` and ``biomass``, at the fit's estimates.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> from lobster_analysis.assessment import run_stock, yield_curve
    >>> printed = la.load("nz_published_parameters").set_index("parameter").cra45_mode[:18]
    >>> curve = yield_curve(run_stock(la.load("nz_cra45_half_years"), printed)).table
    >>> curve.biomass.is_monotonic_decreasing
    True
    """
    solution = solution_of(fit)
    tried = np.linspace(0, 0.8, 41) if rates is None else np.atleast_1d(np.asarray(rates, float))
    life, past, _ = solution.at_centre
    pattern = past.rates[-1, :, 0] + 1e-12 if seasons is None else np.array(seasons, float)
    fished = pattern.shape == (2,) and 0 <= pattern.min() < pattern.sum()
    if not (fished and len(tried) and ((tried >= 0) & (tried <= 1)).all()):
        raise DataError("rates must be from 0 to 1, and seasons 0 or more with one above 0.")
    points = np.array([_settled(life, solution.problem.stock, pattern, rate) for rate in tried])
    table = pd.DataFrame(points, columns=["rate", "yield", "biomass"])
    return YieldCurve("Equilibrium yield", table, fit.checks, about=fit.about)
