"""Minus the logarithm of the posterior, part by part."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import special

from .biology import MAIN_MOULT, Parameters, increment, moulting
from .compiling import compiled
from .dynamics import history, overshoot, recruitment_by_year
from .inputs import Index, Lengths, Observations, Stock, Tags

PARTS = ("catch_rates", "lengths", "tags", "settlement", "priors", "recruitment", "penalty")


class Problem(NamedTuple):
    """A search moves every parameter on the logit scale of its bounds, unless it is fixed."""

    stock: Stock
    observations: Observations
    low: Any
    high: Any
    fixed: Any  # NaN where free
    weights: Any  # of PARTS

    def values(self, x: Any) -> Any:
        # Outside compiled code, JAX would compile each step again for each shape of `x`.
        xp, expit = (jnp, jax.nn.sigmoid) if isinstance(x, Array) else (np, special.expit)
        free = self.low + (self.high - self.low) * expit(x)
        return xp.where(xp.isnan(self.fixed), free, self.fixed)


def _scaled(index: Index, series: Array) -> Array:
    """The series at the observations, on the log scale, at the level that fits them best."""
    predicted = jnp.log(series.ravel()[index.at])
    return predicted + jnp.average(index.log_value - predicted, weights=index.sd**-2)


def _growth(p: Parameters, tags: Tags, width: Array) -> Array:
    def moult(size: Array, elapsed: Array) -> tuple[Array, Array]:
        main = jnp.asarray(MAIN_MOULT)[(jnp.arange(2) + elapsed + 1) % 2, None]
        return size + moulting(p, size, width, main) * increment(p, size), size - tags.sizes

    start = jnp.broadcast_to(tags.sizes, tags.count.shape[1:])
    return jax.lax.scan(moult, start, jnp.arange(len(tags.count)))[1]


def _robust_normal(lengths: Lengths, predicted: Array) -> Array:
    # Fournier's variance uses the predicted share, which misleads when samples are down-weighted,
    # and the observed share is biased in sparse classes. This blend is unbiased to first order.
    share = (lengths.shares + 2 * predicted) / 3
    variance = share * (1 - share) + 0.1 / predicted[0].size
    distance = lengths.effective[:, None, None] * (lengths.shares - predicted) ** 2 / (2 * variance)
    return -jnp.log((jnp.exp(-distance) + 0.01) / 1.01).sum()


def evaluate(values: Array, stock: Stock, seen: Observations) -> tuple[Array, dict[str, Array]]:
    """Each of PARTS, without constants, and the prediction for each kind of observation."""
    p = Parameters.of(values, stock)
    life, past = history(p, stock)
    parts, predicted = dict.fromkeys(PARTS, jnp.zeros(())), {}
    series = {"catch_rates": past.legal_biomass, "settlement": recruitment_by_year(p, stock)}
    for name, index in (("catch_rates", seen.catch_rates), ("settlement", seen.settlement)):
        if index is not None:
            predicted[name] = _scaled(index, series[name])
            parts[name] = (((index.log_value - predicted[name]) / index.sd) ** 2).sum() / 2
    if seen.lengths is not None:
        in_pots = past.numbers * life.vulnerability_in(stock.epoch)
        caught = in_pots.reshape(-1, *past.survivors.shape)[seen.lengths.at]
        predicted["lengths"] = caught / caught.sum(axis=(1, 2), keepdims=True)
        parts["lengths"] = _robust_normal(seen.lengths, predicted["lengths"])
    if seen.tags is not None:
        predicted["tags"] = _growth(p, seen.tags, stock.sizes[1] - stock.sizes[0])
        squares = (seen.tags.count * (seen.tags.mean_growth - predicted["tags"]) ** 2).sum()
        parts["tags"] = (squares + seen.tags.scatter) / (2 * stock.growth_sd**2)
    centre, spread = seen.mortality_prior
    parts["priors"] = ((jnp.log(p.mortality) - centre) / spread) ** 2 / 2 + jnp.log(p.mortality)
    parts["recruitment"] = ((p.deviations / stock.recruitment_sd) ** 2).sum() / 2
    parts["penalty"] = 1000 * (overshoot(past.wanted, stock) ** 2).sum()
    return jnp.stack([parts[name] for name in PARTS]), predicted


def objective(x: Array, problem: Problem) -> tuple[Array, Any]:
    """The total and what `evaluate` gives. On the logit scale, the mode stays within bounds."""
    parts, predicted = evaluate(problem.values(x), problem.stock, problem.observations)
    stretch = jnp.where(jnp.isnan(problem.fixed), jax.nn.softplus(x) + jax.nn.softplus(-x), 0)
    return parts @ problem.weights + stretch.sum(), (parts, predicted)


objective_and_gradient = compiled(jax.value_and_grad(objective, has_aux=True))
