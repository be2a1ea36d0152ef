"""The result of running or fitting the model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import words
from ..display import Table
from ..results import Check, DataError, Floats, Result, any_failed, listed, stack, voided
from ..tables.layouts.stock import HALF_YEARS, STAGES
from . import pictures
from .compiling import compiled
from .dynamics import legal_sized_biomass, run, unfished
from .inputs import Stock
from .settings import SEXES
from .solution import Solution


class StockResult(Result):
    """What the model's results share: their headings, and silence when the fit has failed."""

    _headings = {
        "biomass": "Legal-sized biomass",
        "exploitation": "Catch ÷ biomass",
        "recruitment": "Recruitment ÷ mean",
        "b0": "Unfished biomass",
        "bmsy": "Biomass at MSY",
        "msy": "MSY",
        "umsy": "Half-yearly rate at MSY",
        "bmsy_over_b0": "Biomass at MSY ÷ unfished",
        "biomass_over_b0": "Biomass ÷ unfished",
        "biomass_over_bmsy": "Biomass ÷ biomass at MSY",
        "biomass_over_now": "Final ÷ present biomass",
    }
    _units = dict.fromkeys(["biomass", "vulnerable_biomass", "b0", "bmsy"], "t")
    _units |= {"msy": "t a year", "yield": "t a year", "natural_mortality": "a year"}
    _forms = dict.fromkeys(["rate", "umsy", "biomass_over_b0"], words.percent)
    _sentences: Callable[[], Iterator[str]]

    def _findings(self) -> Iterator[str]:
        if voided(self.checks):
            yield "This run gives no estimate that can be used, for the reasons below."
        else:
            yield from self._sentences()
            if "lower" in self.table and self.table["lower"].notna().any():
                yield f"Ranges are {100 * self.level:g}% intervals."

    def _passed(self, key: str) -> bool:
        return not any_failed(self.checks, key)

    def _said(self, name: str, **keys: Any) -> str:
        return words.estimate(self.row(name, **keys), self._form(name), self._unit(name))


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(StockResult):
    """What `run_stock`, `assess` and `sample_posterior` return.

    The table has each parameter under its own name; then by ``year`` the ``biomass`` above today's
    legal sizes as it opens, ``exploitation`` (the year's whole catch over that) and relative
    ``recruitment``; and by ``year`` and ``season`` the ``vulnerable_biomass`` that may be landed.
    Biomass is in tonnes. At a mode, ``statistics`` has each part of the objective, unweighted.
    `plot` draws the ``"history"``, or the fit to the ``"observations"``.
    """

    _solution: Solution = field(kw_only=True)

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter's value, in the form that `run_stock` and ``fixed`` take."""
        return dict(zip(self._solution.names, self._solution.centre.tolist(), strict=True))

    @property
    def draws(self) -> pd.DataFrame:
        """The parameters drawn from the posterior, or from its Laplace approximation."""
        return pd.DataFrame(self._solution.draws, columns=self._solution.names)

    @cached_property
    def fitted(self) -> dict[str, pd.DataFrame]:
        """For each kind of observation, a table of ``observed`` and ``expected`` values."""
        stock, seen, first = *self._solution.problem[:2], self._solution.years.start
        expected = self._solution.predicted(self._solution.centre)

        def when(at: Any) -> dict[str, Any]:
            return {"year": first + at // 2, "season": np.array(HALF_YEARS)[at % 2]}

        def add(name: str, observed: Any, predicted: Any, **keys: Any) -> None:
            tables[name] = pd.DataFrame(keys | {"observed": observed, "expected": predicted})

        tables: dict[str, pd.DataFrame] = {}
        for name, index in (("catch_rates", seen.catch_rates), ("settlement", seen.settlement)):
            if index is not None:
                keys = (
                    when(index.at) if name == "catch_rates" else {"recruit_year": first + index.at}
                )
                add(name, np.exp(index.log_value), np.exp(expected[name]), **keys)
        if seen.lengths is not None:
            sample, stage, size = np.indices(seen.lengths.shares.shape).reshape(3, -1)
            keys = {"stage": np.array(STAGES)[stage], "size": stock.sizes[size]}
            keys = when(seen.lengths.at[sample]) | keys
            add("lengths", seen.lengths.shares.ravel(), expected["lengths"].ravel(), **keys)
        if (tags := seen.tags) is not None:
            cell = np.nonzero(tags.count)
            keys = {"half_years": cell[0], "sex": np.array(SEXES)[cell[3]]}
            keys |= {"size": tags.sizes[cell[4]], "animals": tags.count[cell]}
            add("tags", tags.mean_growth[cell], expected["tags"][cell], **keys)
        return tables

    @cached_property
    def by_size(self) -> pd.DataFrame:
        """By stage and mid-class size, as things are today: growth at one moult, the chance of
        maturing in half a year, vulnerability by season, and an unfished year's opening numbers."""
        stock, life = self._solution.problem.stock, self._solution.at_centre[0]
        columns = {
            "stage": np.repeat(STAGES, len(stock.sizes)),
            "size": np.tile(stock.sizes, 3),
            "increment": life.increment[-1, [0, 1, 1]].ravel(),
            "maturing": np.outer([np.nan, 1, np.nan], life.maturing).ravel(),
            "vulnerability_autumn_winter": life.vulnerability[stock.epoch[-1], 0].ravel(),
            "vulnerability_spring_summer": life.vulnerability[stock.epoch[-1], 1].ravel(),
            "unfished": np.asarray(_unfished(life))[0].ravel(),
        }
        return pd.DataFrame(columns)

    @property
    def transition(self) -> Floats:
        """Today's growth transition matrices, by season, stage, class before and class after."""
        return np.array(self._solution.at_centre[0].growth[:, -1])

    @property
    def numbers(self) -> Floats:
        """The animals as each half-year's fishing begins, by year, season, stage and size class."""
        return np.array(self._solution.at_centre[1].numbers)

    def formatted(self, *quantities: str) -> Table:
        """The named quantities, or else the parameters, rounded and with headings."""
        return super().formatted(*quantities or self.table["quantity"][self.table["year"].isna()])

    def _heading(self, name: str, unit: bool = True) -> str:
        text = super()._heading(name, unit).replace("_", " ").replace("Ln ", "Log of ")
        text = text.replace(" aw", ", autumn-winter").replace(" ss", ", spring-summer")
        size = " (mm²)" if "selectivity" in name else " (mm)" * ("size" in name or "_95" in name)
        return text[0].upper() + text[1:] + size * unit

    def _sentences(self) -> Iterator[str]:
        first, last = self._solution.years[0], self._solution.years[-1]
        yield (
            f"The model starts unfished in {first}, with {self._said('biomass', year=first)} of "
            f"legal-sized animals, and opens {last} with {self._said('biomass', year=last)}."
        )
        how = "estimated at" if self._solution.free[1] else "fixed at"
        yield f"Natural mortality was {how} {self._said('natural_mortality')}."
        if "r_hat" in self.statistics:
            r_hat, effective = self.statistics["r_hat"], self.statistics["effective_draws"]
            yield f"At worst, R-hat was {r_hat:.2f} and there were {effective:.0f} effective draws."

    @property
    def kinds(self) -> tuple[str, ...]:
        """What `plot` can draw. The first is its default."""
        return tuple(k for k in super().kinds if k != "observations" or self._solution.free.any())

    _plot_history, _plot_observations = pictures.history, pictures.observations


_unfished = compiled(unfished)


def solution_of(fit: Assessment) -> Solution:
    if not isinstance(fit, Assessment):
        raise DataError("Give a result of run_stock(), assess() or sample_posterior().")
    return fit._solution


def mode_of(fit: Assessment) -> Solution:
    if not isinstance(fit, Assessment) or fit._solution.root is None:
        raise DataError("This starts from a mode. Give a result of assess() that reached one.")
    return fit._solution


class Trajectory(NamedTuple):
    biomass: Any  # of legal-sized animals, as each year opens
    vulnerable: Any
    recruitment: Any
    wanted: Any  # the rates that the catches need
    survivors: Any


def trajectory(values: Floats, stock: Stock) -> Trajectory:
    _, past, recruitment = run(values, stock)
    biomass = legal_sized_biomass(np.asarray(past.numbers)[:, 0], stock)  # type: ignore[arg-type]
    return Trajectory(biomass, past.legal_biomass, recruitment, past.wanted, past.survivors)


def rates_in_range(table: pd.DataFrame) -> Check:
    rates = table.loc[table["quantity"] == "exploitation", ["estimate", "upper"]]
    return Check(
        "no exploitation rate passes 1",
        not (rates > 1).any(axis=None),
        "In some year the catch outweighs the estimate or lower limit of the legal-sized biomass "
        "that the year opens with. That is possible only if much of the catch grew to legal size "
        "during the year. If it did not, check the catches and the settings.",
        key="exploitation_under_one",
    )


def report(
    title: str, solution: Solution, checks: list[Check], statistics: dict[str, float]
) -> Assessment:
    stock, years = solution.problem.stock, solution.years
    biomass, vulnerable, recruitment, wanted, _ = solution.over_draws(trajectory)
    every = np.vstack([solution.centre, solution.draws])
    halves: dict[str, Any] = {"year": np.repeat(years, 2), "season": HALF_YEARS * len(years)}
    named = {n: v for n, v in zip(solution.names, every.T, strict=True) if "recruitment_" not in n}
    table = stack(
        *map(solution.rows, named, named.values()),
        solution.rows("biomass", biomass, year=years),
        solution.rows("exploitation", stock.catch.sum(axis=(1, 2)) / biomass, year=years),
        solution.rows("recruitment", recruitment, year=years),
        solution.rows("vulnerable_biomass", vulnerable, **halves),
    )
    capped = np.array(years)[(wanted[0] > stock.largest_rate).any(axis=1)]
    supported = Check(
        "the stock could have supported the catches",
        not len(capped),
        f"In {listed(capped, 6)} the catch needs more than {stock.largest_rate:.0%} of the "
        "vulnerable stock in half a year, so the model took less. Check the catches, which are in "
        "tonnes, and any fixed parameters.",
        key="past_catches_supported",
    )
    # The sampler's checks replace those with the same key that it inherits from the mode.
    latest = {c.key: c for c in [*checks, supported, rates_in_range(table)]}
    shared: dict[str, Any] = {"level": solution.level, "about": solution.about}
    return Assessment(title, table, (*latest.values(),), statistics, _solution=solution, **shared)
