"""Projections under a given catch, and a table of them for choosing one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array

from ..results import Check, DataError, Floats, Result, Seed, require_count, require_level, stack
from ..words import counted, number, percent
from . import pictures
from .biology import Parameters, biology
from .compiling import compiled
from .dynamics import advance, legal_sized_biomass
from .inputs import Stock
from .outcome import Assessment, StockResult, rates_in_range, solution_of, trajectory
from .reference import chance_of, points_at, yield_peaks
from .solution import Solution

SHORTFALL = 0.05  # the chance of not filling a catch that is tolerated
NO_DRAWS = "This allows for random recruitment, but takes the parameters as known."


class Projection(StockResult):
    def _sentences(self) -> Iterator[str]:
        years, found = self.rows("biomass")["year"], self.statistics
        end, catch = self._said("biomass", year=years.max()), number(found["catch"])
        yield f"With a legal catch of {catch} t a year, the biomass in {years.max()} is {end}."
        chance = chance_of(found["chance_of_increase"])
        if self._passed("enough_draws"):
            yield f"The chance that it is then larger than in {years.min()} is {chance}."
        if not found["draws"]:
            yield NO_DRAWS


class Decisions(StockResult):
    kinds, _plot_chances = ("chances",), pictures.chances
    _units = {"catch": "t a year", "biomass": "t"}
    _forms = {
        f"chance_{n}": chance_of
        for n in ("of_increase", "above_bmsy", "below_limit", "of_shortfall")
    }

    def _heading(self, name: str, unit: bool = True) -> str:
        return {
            "chance_of_increase": "Stock grows",
            "chance_above_bmsy": "Above biomass at MSY",
            "chance_below_limit": f"Under {percent(self.statistics['limit'])} of unfished",
            "chance_of_shortfall": "Catch falls short",
            "biomass": "Final biomass (t)",
        }.get(name) or super()._heading(name, unit)

    def _sentences(self) -> Iterator[str]:
        rows, found = self.table, self.statistics
        if not self._passed("enough_draws"):
            return
        goals = {
            "gives the stock at least an even chance of growing": rows["chance_of_increase"] >= 0.5,
            f"keeps the risk of ending under {percent(found['limit'])} of the unfished biomass to "
            "a tenth or less": rows["chance_below_limit"] <= 0.1,
        }
        yield (
            f"Over {counted(int(found['years']), 'year')}, the stock can supply "
            f"{(rows['chance_of_shortfall'] <= SHORTFALL).sum()} of the {len(rows)} catches tried."
        )
        for goal, met in goals.items():
            met &= rows["chance_of_shortfall"] <= SHORTFALL
            most = f"The largest of those that {goal} is {number(rows['catch'][met].max())} t."
            yield most if met.any() else f"None of those {goal}."
        if not found["draws"]:
            yield NO_DRAWS


@compiled
def _future(values: Array, start: Array, stock: Stock, catch: Array, recruitment: Array) -> Any:
    life = biology(Parameters.of(values, stock), stock)
    today = catch, stock.legal[-1], stock.epoch[-1], stock.growth_period[-1]
    last = (jnp.stack([x] * len(recruitment)) for x in today)
    ahead = advance(life, stock, start, *last, recruitment)  # type: ignore[call-arg]
    short = (ahead.wanted[:-1] > stock.largest_rate).any()
    return legal_sized_biomass(ahead.numbers[:, 0], stock), short


def _planned(stock: Stock, catch: float | None) -> Floats:
    """By season, the legal and illegal catch."""
    planned = stock.catch[-1].copy()
    if catch is not None:
        if not 0 <= catch < np.inf:
            raise DataError(f"catch={catch!r} must be 0 or more, in tonnes a year.")
        planned[:, 0] = catch * (planned[:, 0] + 1e-9) / (planned[:, 0] + 1e-9).sum()
    return planned


def _futures(solution: Solution, plans: list[Floats], years: int, rng: Seed) -> tuple[Any, ...]:
    """By plan and draw: the biomass by year, and whether the catch fell short.

    Every plan meets the same recruitment, so that chance does not blur their differences.
    """
    require_count("years", years)
    stock, sd = solution.on_device.stock, solution.settings.recruitment_sd
    rows = np.arange(1, 1 + len(solution.draws)) if len(solution.draws) else np.zeros(500, int)
    draws = np.vstack([solution.centre, solution.draws])[rows]
    starts = solution.over_draws(trajectory).survivors[rows]
    recruitment = np.random.default_rng(rng).lognormal(-(sd**2) / 2, sd, (len(draws), years + 1))
    paths = [
        [_future(values, start, stock, plan, recruits) for plan in plans]
        for values, start, recruits in zip(draws, starts, recruitment, strict=True)
    ]
    return tuple(
        np.array([[one[i] for one in draw] for draw in paths]).swapaxes(0, 1) for i in (0, 1)
    )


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
    require_level(level)
    solution = solution_of(fit)
    planned = _planned(solution.problem.stock, catch)
    (biomass,), (short,) = _futures(solution, [planned], years, rng)
    at_msy = solution.over_draws(points_at)["bmsy"][-len(biomass) :]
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
        short.mean() <= SHORTFALL,
        f"In {short.mean():.0%} of projections the stock could not supply the catch, and the model "
        "took less. Try a lower catch.",
        key="future_catch_supported",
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


def decision_table(
    fit: Assessment,
    *,
    catches: Sequence[float] | None = None,
    years: int = 5,
    limit: float = 0.2,
    rng: Seed = None,
) -> Result:
    """The chance of each outcome under each of several catches, projected as by `project`.

    Parameters
    ----------
    fit : Assessment
    catches : sequence of float, optional
        Legal catches in tonnes a year. By default, from none to twice the latest that was not 0.
    years : int
    limit : float
        The share of the unfished biomass under which the stock should not fall.
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    Result
        Its table has a row for each ``catch``, with the median final ``biomass``; the
        ``chance_of_increase``, ``chance_above_bmsy`` and ``chance_below_limit`` at the end; and
        the ``chance_of_shortfall`` on the way.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> from lobster_analysis.assessment import decision_table, run_stock
    >>> printed = la.load("nz_published_parameters").set_index("parameter").cra45_mode[:18]
    >>> run = run_stock(la.load("nz_cra45_half_years"), printed)
    >>> decision_table(run, catches=[0, 5000], rng=1).table.chance_of_shortfall.tolist()
    [0.0, 1.0]
    """
    solution = solution_of(fit)
    stock = solution.problem.stock
    if catches is None:
        latest = np.trim_zeros(stock.catch[..., 0].sum(axis=1))[-1:]
        catches = np.outer(latest, [0, 0.5, 0.75, 1, 1.25, 1.5, 2]).ravel().tolist()
    options = np.unique(np.asarray(catches, float))
    if not (len(options) and 0 < limit < 1):
        raise DataError("Give at least one catch, and a limit between 0 and 1. Write 20% as 0.2.")
    biomass, short = _futures(solution, [_planned(stock, c) for c in options.tolist()], years, rng)
    end, points = biomass[..., -1], solution.over_draws(points_at)
    columns = {
        "catch": options,
        "biomass": np.median(end, axis=1),
        "chance_of_increase": (end > biomass[..., 0]).mean(axis=1),
        "chance_above_bmsy": (end > points["bmsy"][-end.shape[1] :]).mean(axis=1),
        "chance_below_limit": (end < limit * points["b0"][-end.shape[1] :]).mean(axis=1),
        "chance_of_shortfall": short.mean(axis=1),
    }
    checks = (*fit.checks, yield_peaks(solution))
    found = {"years": years, "limit": limit, "draws": len(solution.draws)}
    return Decisions("Decision table", pd.DataFrame(columns), checks, found, about=fit.about)
