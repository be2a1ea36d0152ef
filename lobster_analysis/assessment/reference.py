"""Reference points, and projections under a given catch."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array

from ..results import Check, DataError, Result, Seed, require_count, require_level, stack
from ..words import number, percent
from . import pictures
from .biology import Biology, Parameters
from .dynamics import advance, equilibrium, history, legal_sized_biomass, renew, surviving, unfished
from .inputs import Stock
from .outcome import ENOUGH_DRAWS, Assessment, Solution, StockResult, rates_in_range


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else percent(share)


class ReferencePoints(StockResult):
    _plot_status = pictures.status

    def _sentences(self) -> Iterator[str]:
        year, now = self.statistics["year"], self._said("biomass")
        yield f"As {year} opens, the legal-sized biomass is {now}."
        yield f"That is {self._said('biomass_over_b0')} of its unfished size."
        if self._passed("yield has a peak"):
            yield f"The maximum sustainable yield (MSY) is {self._said('msy')}."
            yield f"The stock is {self._said('biomass_over_bmsy')} times the biomass at MSY."
            above = self.statistics["chance_above_bmsy"]
            if self._passed(ENOUGH_DRAWS) and not np.isnan(above):
                yield f"The chance that it is above that level is {_chance(above)}."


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


class Projection(StockResult):
    def _sentences(self) -> Iterator[str]:
        years, found = self.rows("biomass")["year"], self.statistics
        end, catch = self._said("biomass", year=years.max()), number(found["catch"])
        yield f"With a legal catch of {catch} t a year, the biomass in {years.max()} is {end}."
        chance = _chance(found["chance_of_increase"])
        if self._passed(ENOUGH_DRAWS):
            yield f"The chance that it is then larger than in {years.min()} is {chance}."
        if not found["draws"]:
            yield "This allows for random recruitment, but takes the parameters as known."


def _steady(life: Biology, stock: Stock, pattern: Array, rate: Array) -> Array:
    """The harder-fished season's rate, the yield and the biomass, with no illegal catch."""
    vulnerable, legal = life.vulnerability[stock.epoch[-1]], stock.legal[-1]
    rates = (rate * pattern / pattern.max())[:, None, None]
    survival = surviving(life, stock, vulnerable, legal, jnp.stack([rates, 0 * rates]))
    numbers = equilibrium(life, survival)
    landed = (numbers * vulnerable * legal * rates * stock.weight).sum()
    return jnp.stack([rate, landed, legal_sized_biomass(numbers[0], stock)])


def _at_msy(life: Biology, stock: Stock, pattern: Array) -> Array:
    steady = partial(_steady, life, stock, pattern)

    def narrow(_: int, bounds: Array) -> Array:
        middle = bounds.mean()
        rising = jax.jvp(steady, (middle,), (jnp.ones(()),))[1][1] > 0
        return bounds.at[jnp.where(rising, 0, 1)].set(middle)

    return steady(jax.lax.fori_loop(0, 13, narrow, jnp.array([0, stock.largest_rate])).mean())


@jax.jit
def _points(values: Array, stock: Stock) -> dict[str, Array]:
    life, past = history(Parameters.of(values, stock), stock)
    rate, landed, at_msy = _at_msy(life, stock, past.rates[-1, :, 0] + 1e-12)
    virgin = legal_sized_biomass(unfished(life)[0], stock)
    now = legal_sized_biomass(renew(life, past.survivors, 0, 1), stock)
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


def _solution(fit: Assessment) -> Solution:
    if not isinstance(fit, Assessment):
        raise DataError("Give a result of run_stock(), assess() or sample_posterior().")
    return fit._solution


def reference_points(fit: Assessment) -> Result:
    """The unfished and most productive states of the stock, and where it stands.

    Biomass is everything above today's legal sizes as a year opens, in tonnes. With no link from
    stock to recruitment, the maximum sustainable yield (MSY) is the best yield per recruit.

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
    solution = _solution(fit)
    points = solution.over_draws(_points)
    peaked = Check(
        "yield has a peak",
        points["umsy"][0] < 0.999 * solution.problem.stock.largest_rate,
        "Yield is still rising at the largest rate allowed, because the legal size alone protects "
        "growth. The MSY values are then no safe target. Use a share of the unfished biomass.",
    )
    above = points["biomass_over_bmsy"][1:] > 1
    table = stack(*map(solution.rows, points, points.values()))
    checks = tuple(dict.fromkeys([*fit.checks, peaked, rates_in_range(table)]))
    chance = float(above.mean()) if len(above) else np.nan
    title, found = "Reference points", {"chance_above_bmsy": chance, "year": solution.years.stop}
    return ReferencePoints(title, table, checks, found, level=fit.level, about=fit.about)


@jax.jit
def _curve(values: Array, stock: Stock, rates: Array, pattern: Array) -> Array:
    life, past = history(Parameters.of(values, stock), stock)
    pattern = jnp.where(jnp.isnan(pattern), past.rates[-1, :, 0] + 1e-12, pattern)
    return jax.lax.map(partial(_steady, life, stock, pattern), rates)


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
    solution = _solution(fit)
    tried = np.linspace(0, 0.8, 41) if rates is None else np.atleast_1d(np.asarray(rates, float))
    pattern = np.array((np.nan, np.nan) if seasons is None else seasons, float)
    fished = seasons is None or pattern.shape == (2,) and 0 <= pattern.min() < pattern.sum()
    if not (fished and len(tried) and ((tried >= 0) & (tried <= 1)).all()):
        raise DataError("rates must be from 0 to 1, and seasons 0 or more with one above 0.")
    points = np.asarray(_curve(solution.centre, solution.problem.stock, tried, pattern))
    table = pd.DataFrame(points, columns=["rate", "yield", "biomass"])
    return YieldCurve("Equilibrium yield", table, fit.checks, about=fit.about)


@jax.jit
def _future(values: Array, stock: Stock, catch: Array, recruitment: Array) -> tuple[Array, ...]:
    life, past = history(Parameters.of(values, stock), stock)
    last = (jnp.stack([x] * len(recruitment)) for x in (catch, stock.legal[-1], stock.epoch[-1]))
    ahead = advance(life, stock, past.survivors, *last, recruitment)  # type: ignore[call-arg]
    short = (ahead.wanted[:-1] > stock.largest_rate).any()
    return legal_sized_biomass(ahead.numbers[:, 0], stock), short


def project(
    fit: Assessment,
    *,
    catch: float | None = None,
    years: int = 5,
    level: float = 0.95,
    rng: Seed = None,
) -> Result:
    """Project the stock under a constant catch, with random recruitment for each draw.

    Parameters
    ----------
    fit : Assessment
        One with no draws is projected 500 times from its parameters.
    catch : float, optional
        The legal catch in tonnes a year, split between seasons as in the last year. By default,
        the last year's. The illegal catch stays as it was.
    years : int
    level : float
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    Result
        Medians of ``biomass`` by ``year``; and for the end, ``biomass_over_now``,
        ``biomass_over_bmsy`` and ``exploitation``. ``statistics`` has ``chance_of_increase``,
        ``chance_above_bmsy``, ``chance_of_shortfall`` (that the ``catch`` could not be taken), and
        the number of parameter ``draws``.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> from lobster_analysis.assessment import project, run_stock
    >>> printed = la.load("nz_published_parameters").set_index("parameter").cra45_mode[:18]
    >>> run = run_stock(la.load("nz_cra45_half_years"), printed)
    >>> project(run, catch=0, rng=1).statistics["chance_of_increase"]
    1.0
    """
    require_count("years", years)
    require_level(level)
    solution = _solution(fit)
    stock, planned = solution.problem.stock, solution.problem.stock.catch[-1].copy()
    if catch is not None:
        if not 0 <= catch < np.inf:
            raise DataError(f"catch={catch!r} must be 0 or more, in tonnes a year.")
        planned[:, 0] = catch * (planned[:, 0] + 1e-9) / (planned[:, 0] + 1e-9).sum()
    draws = solution.draws if len(solution.draws) else np.tile(solution.centre, (500, 1))
    sd = stock.recruitment_sd
    recruitment = np.random.default_rng(rng).lognormal(-(sd**2) / 2, sd, (len(draws), years + 1))
    paths = [_future(one, stock, planned, r) for one, r in zip(draws, recruitment, strict=True)]
    biomass, short = (np.array(part) for part in zip(*paths, strict=True))
    at_msy = solution.over_draws(_points)["bmsy"][-len(draws) :]
    ends = {
        "biomass_over_now": biomass[:, -1] / biomass[:, 0],
        "biomass_over_bmsy": biomass[:, -1] / at_msy,
        "exploitation": planned.sum() / biomass[:, -1],
    }

    def rows(quantity: str, values: np.ndarray, **keys: Any) -> pd.DataFrame:
        centred = np.concatenate([np.median(values, axis=0, keepdims=True), values])
        return replace(solution, level=level).rows(quantity, centred, **keys)

    ahead = range(solution.years.stop, solution.years.stop + years + 1)
    table = stack(rows("biomass", biomass, year=ahead), *map(rows, ends, ends.values()))
    feasible = Check(
        "the stock could support this catch",
        short.mean() <= 0.05,
        f"In {short.mean():.0%} of projections the stock could not supply the catch, and the model "
        "took less. Try a lower catch.",
    )
    checks = tuple(dict.fromkeys([*fit.checks, feasible, rates_in_range(table)]))
    found = {
        "chance_of_increase": float((ends["biomass_over_now"] > 1).mean()),
        "chance_above_bmsy": float((ends["biomass_over_bmsy"] > 1).mean()),
        "chance_of_shortfall": float(short.mean()),
        "catch": float(planned[:, 0].sum()),
        "draws": len(solution.draws),
    }
    title = f"Projection under a legal catch of {found['catch']:,.0f} t a year"
    return Projection(title, table, checks, found, level=level, about=fit.about)
