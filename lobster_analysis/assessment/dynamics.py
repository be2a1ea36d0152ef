"""The stock through time. Each half-year it moults, recruits and matures, and then is fished."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .biology import Biology, Parameters, biology
from .compiling import compiled
from .inputs import Stock


class History(NamedTuple):
    """By year and season. Numbers and biomass are taken as each half-year's fishing begins."""

    numbers: Array
    legal_biomass: Array  # that pots can catch and fishers may land
    rates: Array  # legal and illegal, as shares of the vulnerable stock
    wanted: Array  # the sum of the rates that the catches called for, before any cap
    survivors: Array  # at the end of the last year


def renew(life: Biology, numbers: Array, season: int, recruitment: Any, period: Array) -> Array:
    """`period` is 1 for the period of growth in force, and 0 for the others."""
    grown = period @ jnp.einsum("sf,psft->spt", numbers, life.growth[season])
    grown += recruitment * life.recruits * jnp.array([[1], [1], [0]])
    return grown + grown[1] * life.maturing * jnp.array([[0], [-1], [1]])


def surviving(life: Biology, stock: Stock, vulnerable: Array, legal: Array, rates: Array) -> Array:
    killed = rates[0] * (legal + stock.handling_mortality * (1 - legal)) + rates[1]
    return life.survival * (1 - vulnerable * killed)


def overshoot(wanted: Array, stock: Stock) -> Array:
    """By how much a rate exceeds the cap, on the log scale."""
    return jax.nn.softplus(50 * jnp.log(wanted / stock.largest_rate + 1e-12)) / 50


def equilibrium(life: Biology, survival: Array, period: int = -1) -> Array:
    """The numbers in each season that repeat from year to year, given each season's survival."""
    growth = life.growth[:, period]

    def steady(living: Array, growing: Array, staying: Any, inflow: Array) -> Array:
        into = living[::-1, :, None] * growing * staying
        cycle = jnp.eye(len(life.recruits)) - into[1] @ into[0]
        first = jnp.linalg.solve(cycle.T, inflow[1] @ into[0] + inflow[0])
        return jnp.stack([first, first @ into[1] + inflow[1]])

    recruits = jnp.stack([life.recruits] * 2)
    staying = 1 - life.maturing * jnp.array([[0], [1]])
    inflow = recruits[:, None] * staying  # of males and of immature females
    young = jax.vmap(steady, (1, 1, 0, 1), 1)(survival[:, :2], growth[:, :2], staying, inflow)
    grown = jnp.einsum("sf,sft->st", (young[:, 1] * survival[:, 1])[::-1], growth[:, 1]) + recruits
    mature = steady(survival[:, 2], growth[:, 2], 1, grown * life.maturing)
    return jnp.concatenate([young, mature[:, None]], 1)


def unfished(life: Biology, period: int = -1) -> Array:
    return equilibrium(life, life.survival * jnp.ones_like(life.vulnerability[0]), period)


def advance(
    life: Biology,
    stock: Stock,
    start: Array,
    catch: Array,
    legal: Array,
    epoch: Array,
    period: Array,
    recruitment: Array,
) -> History:
    """Run on from `start`, the survivors of the year before. The other arrays are by year."""
    # Split outside the loop, which would otherwise pad each season's gradient to the full array.
    life = life._replace(growth=tuple(life.growth))  # type: ignore[arg-type]

    # Working each year out again for the gradient is as quick as storing it, and compiles faster.
    @partial(jax.checkpoint, prevent_cse=False)
    def year(numbers: Array, inputs: tuple[Array, ...]) -> tuple[Array, Any]:
        catch, legal, vulnerability, period, recruitment = inputs
        seasons = []
        for season in (0, 1):
            numbers = renew(life, numbers, season, recruitment, period)
            mass = numbers * vulnerability[season] * stock.weight
            available = jnp.stack([(mass * legal[season]).sum(), mass.sum()]) + 1e-9
            wanted = (catch[season] / available).sum()
            # A cap with a rounded corner: exact until the rate is within a few per cent of it.
            rates = catch[season] / available * jnp.exp(-overshoot(wanted, stock))
            seasons.append((numbers, available[0], rates, wanted))
            numbers *= surviving(life, stock, vulnerability[season], legal[season], rates)
        return numbers, [jnp.stack(pair) for pair in zip(*seasons, strict=True)]

    survivors, by_year = jax.lax.scan(
        year, start, (catch, legal, life.vulnerability_in(epoch), period, recruitment)
    )
    return History(*by_year, survivors)  # type: ignore[call-arg]


def recruitment_by_year(p: Parameters, stock: Stock) -> Array:
    """Relative to the mean."""
    return jnp.exp(stock.deviation_years @ (p.deviations - stock.recruitment_sd**2 / 2))


def history(p: Parameters, stock: Stock) -> tuple[Biology, History]:
    life = biology(p, stock)
    start = unfished(life, 0)[1] * life.survival
    by_year = stock.catch, stock.legal, stock.epoch, stock.growth_period
    return life, advance(life, stock, start, *by_year, recruitment_by_year(p, stock))


@compiled
def run(values: Array, stock: Stock) -> tuple[Biology, History, Array]:
    """With recruitment by year. Every result starts here, so the history is compiled only once."""
    p = Parameters.of(values, stock)
    return *history(p, stock), recruitment_by_year(p, stock)


def legal_sized_biomass(numbers: Array, stock: Stock) -> Array:
    """Everything above today's legal sizes, whether or not pots can catch it."""
    return (numbers * stock.weight * stock.legal_sized).sum(axis=(-2, -1))
