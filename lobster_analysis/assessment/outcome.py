"""The result of running or fitting the model."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import jax
import numpy as np
import pandas as pd
from jax import Array

from ..results import Check, Floats, Result, estimates, listed, stack
from ..tables.layouts.stock import HALF_YEARS, STAGES
from .biology import Parameters, biology, increment
from .dynamics import history, legal_sized_biomass, recruitment_by_year, unfished
from .inputs import Stock
from .likelihood import Problem, evaluate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    names: list[str]
    years: range
    centre: Floats  # every parameter, at the mode or as given
    draws: Floats  # (draws, parameters), perhaps with no rows
    level: float = 0.95
    mode: Any = None  # on the logit scale
    root: Any = None  # of the Laplace covariance of the free parameters, on that scale

    @property
    def free(self) -> Any:
        return np.isnan(self.problem.fixed)

    def over_draws(self, function: Callable[..., Any]) -> Any:
        """A function's outputs for the centre and then each draw, along a new first axis."""
        if function not in self._outputs:
            stock = jax.device_put(self.problem.stock)
            each = [function(values, stock) for values in (self.centre, *self.draws)]
            self._outputs[function] = jax.tree.map(lambda *one: np.array(one), *each)
        return self._outputs[function]

    @cached_property
    def _outputs(self) -> dict[Any, Any]:
        return {}

    def rows(self, quantity: str, values: Floats, **keys: Any) -> pd.DataFrame:
        """Rows of a result table, from the centre's values and then the draws'."""
        values = values.reshape(len(values), -1)
        if len(values) == 1:
            return estimates(quantity, values[0], **keys)
        limits = np.quantile(values[1:], [(1 - self.level) / 2, (1 + self.level) / 2], axis=0)
        return estimates(quantity, values[0], values[1:].std(axis=0), *limits, **keys)


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """What `run_stock`, `assess` and `sample_posterior` return.

    The table has each parameter under its own name; then by ``year`` the ``biomass`` above today's
    legal sizes as it opens, ``exploitation`` (the year's whole catch over that) and relative
    ``recruitment``; and by ``year`` and ``season`` the ``vulnerable_biomass`` that may be landed.
    Biomass is in tonnes. At a mode, ``statistics`` has each part of the objective, unweighted.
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
        expected = jax.device_get(_evaluate(self._solution.centre, stock, seen)[1])

        def when(at: Any) -> dict[str, Any]:
            return {"year": first + at // 2, "season": np.array(HALF_YEARS)[at % 2]}

        tables: dict[str, dict[str, Any]] = {}
        for name, index in (("catch_rates", seen.catch_rates), ("settlement", seen.settlement)):
            if index is not None:
                keys = (
                    when(index.at) if name == "catch_rates" else {"recruit_year": first + index.at}
                )
                tables[name] = keys | {
                    "observed": np.exp(index.log_value),
                    "expected": np.exp(expected[name]),
                }
        if seen.lengths is not None:
            sample, stage, size = np.indices(seen.lengths.shares.shape).reshape(3, -1)
            keys = when(seen.lengths.at[sample]) | {
                "stage": np.array(STAGES)[stage],
                "size": stock.sizes[size],
            }
            tables["lengths"] = keys | {
                "observed": seen.lengths.shares.ravel(),
                "expected": expected["lengths"].ravel(),
            }
        if seen.tags is not None:
            cell = np.nonzero(seen.tags.count)
            tables["tags"] = {
                "half_years": cell[0],
                "sex": np.array(["male", "female"])[cell[2]],
                "size": seen.tags.sizes[cell[3]],
                "animals": seen.tags.count[cell],
                "observed": seen.tags.mean_growth[cell],
                "expected": expected["tags"][cell],
            }
        return {name: pd.DataFrame(columns) for name, columns in tables.items()}

    @cached_property
    def by_size(self) -> pd.DataFrame:
        """By stage and mid-class size: growth at one moult, the chance of maturing in half a year,
        today's vulnerability in each season, and the numbers that an unfished year opens with."""
        stock = self._solution.problem.stock
        growth, maturing, vulnerability, numbers = jax.device_get(
            _by_size(self._solution.centre, stock)
        )
        columns = {
            "stage": np.repeat(STAGES, len(stock.sizes)),
            "size": np.tile(stock.sizes, 3),
            "increment": growth[[0, 1, 1]].ravel(),
            "maturing": np.outer([np.nan, 1, np.nan], maturing).ravel(),
            **{
                f"vulnerability_{name}": v.ravel()
                for name, v in zip(HALF_YEARS, vulnerability, strict=True)
            },
            "unfished": numbers.ravel(),
        }
        return pd.DataFrame(columns)

    def _plot_fit(self) -> "Figure":
        """Biomass, exploitation and recruitment, with their bands."""
        from .. import plotting

        labels = {
            "biomass": "Legal-sized biomass (t)",
            "exploitation": "Exploitation rate",
            "recruitment": "Recruitment ÷ mean",
        }
        with plotting.styled(1, 3, height=2.3) as (figure, axes):
            for ax, (quantity, label) in zip(axes, labels.items(), strict=True):
                rows = self.rows(quantity).astype({"year": int})
                ax.fill_between("year", "lower", "upper", data=rows, alpha=0.25, linewidth=0)
                ax.plot("year", "estimate", data=rows, label="Estimate")
                ax.set(ylabel=label, xlabel="Year", ylim=(0, None))
                plotting.whole_numbers(ax.xaxis, 3)
            plotting.plain_numbers(axes[0].yaxis)
        return figure


_evaluate = jax.jit(evaluate)


@jax.jit
def _by_size(values: Array, stock: Stock) -> tuple[Array, ...]:
    p = Parameters.of(values, stock)
    life = biology(p, stock)
    return (
        increment(p, stock.sizes),
        life.maturing,
        life.vulnerability[stock.epoch[-1]],
        unfished(life)[0],
    )


@jax.jit
def _trajectory(values: Array, stock: Stock) -> tuple[Array, ...]:
    p = Parameters.of(values, stock)
    past = history(p, stock)[1]
    return (
        legal_sized_biomass(past.numbers[:, 0], stock),
        past.legal_biomass,
        recruitment_by_year(p, stock),
        past.wanted,
    )


def report(
    title: str, solution: Solution, checks: list[Check], statistics: dict[str, float]
) -> Assessment:
    stock, years = solution.problem.stock, solution.years
    biomass, vulnerable, recruitment, wanted = solution.over_draws(_trajectory)
    every = np.vstack([solution.centre, solution.draws])
    table = stack(
        *(
            solution.rows(name, every[:, i] if solution.free[i] else every[:1, i])
            for i, name in enumerate(solution.names)
            if not name.startswith("recruitment_")
        ),
        solution.rows("biomass", biomass, year=years),
        solution.rows("exploitation", stock.catch.sum(axis=(1, 2)) / biomass, year=years),
        solution.rows("recruitment", recruitment, year=years),
        solution.rows(
            "vulnerable_biomass",
            vulnerable,
            year=np.repeat(years, 2),
            season=HALF_YEARS * len(years),
        ),
    )
    capped = np.array(years)[(wanted[0] > stock.largest_rate).any(axis=1)]
    supported = Check(
        "the stock could have supported the catches",
        not len(capped),
        f"In {listed(capped, 6)} the catch needs more than {stock.largest_rate:.0%} "
        f"of the vulnerable "
        "stock in half a year, so the model took less. Check the catches, which are in tonnes, "
        "and any fixed parameters.",
    )
    return Assessment(title, table, (supported, *checks), statistics, _solution=solution)
