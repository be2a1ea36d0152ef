"""Growth, maturity and vulnerability, given the parameters.

Arrays run over seasons (autumn-winter, spring-summer), then stages (male, immature female, mature
female), then size classes. Arrays are joined or multiplied where they could be indexed, since the
gradient of an index is slow to compile.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import one_hot, softplus
from jax.scipy.special import expit, ndtr

from .inputs import Stock

# Every female moults as autumn-winter opens, and every male as spring-summer does.
MAIN_MOULT = np.array([[False, True], [True, False]])
CORNER = 0.25


class Parameters(NamedTuple):
    """The entries of `settings.parameter_table`, in its order. Pairs are male, female."""

    ln_recruitment: Array
    mortality: Array
    maturity_50: Array
    maturity_95: Array
    zero_growth_size: Array  # (periods, 2), as is the slope
    growth_slope: Array
    two_moults_below: Array
    selectivity_right: Array
    vulnerability: Array
    selectivity_left: Array  # (epochs, 2)
    deviations: Array

    @classmethod
    def of(cls, values: Array, stock: Stock) -> "Parameters":
        lines = 4 + 4 * stock.growth_period.shape[1]
        ends = [4, lines, lines + 4, lines + 8, len(values) - stock.deviation_years.shape[1]]
        first, growth, pairs, vulnerability, left, deviations = jnp.split(values, ends)
        growth, pairs, left = growth.reshape(2, -1, 2), pairs.reshape(2, 2), left.reshape(-1, 2)
        return cls(*first, *growth, *pairs, vulnerability, left, deviations)  # type: ignore[call-arg]


class Biology(NamedTuple):
    growth: Array  # (seasons, periods, stages, from, to)
    increment: Array  # (periods, sexes, sizes)
    maturing: Array
    vulnerability: Array  # (epochs, seasons, stages, sizes)
    survival: Array  # of natural mortality, for half a year
    recruits: Array  # by size, of each sex, in an average half-year

    def vulnerability_in(self, epochs: Array) -> Array:
        return jnp.tensordot(one_hot(epochs, len(self.vulnerability)), self.vulnerability, 1)


def increment(p: Parameters, size: Array) -> Array:
    """The expected growth at one moult. The last three axes are period, sex and size."""
    # The corner at zero growth is rounded over half a millimetre, or a search would stick on it.
    room = CORNER * softplus((p.zero_growth_size[..., None] - size) / CORNER)
    return -p.growth_slope[..., None] * room


def moulting(p: Parameters, size: Array, width: Array, main: Array | np.ndarray) -> Array:
    """The share that moult. The threshold is blurred over one class, to give it a gradient."""
    small = expit(6 * (p.two_moults_below[:, None] - size) / width)
    return jnp.where(main[..., None], 1, small)


def _by_stage(by_sex: Array) -> Array:
    return jnp.concatenate([by_sex, by_sex[:, :, 1:]], axis=2)


def biology(p: Parameters, stock: Stock) -> Biology:
    sizes, width = stock.sizes, stock.sizes[1] - stock.sizes[0]
    target = sizes + increment(p, sizes)
    below = ndtr((sizes[1:] - width / 2 - target[..., None]) / stock.growth_sd)
    moulted = jnp.diff(below, prepend=0, append=1)  # the end classes keep what would leave
    share = moulting(p, sizes, width, MAIN_MOULT[:, None])[..., None]
    growth = share * moulted + (1 - share) * jnp.eye(len(sizes))

    past_peak = sizes - stock.selectivity_peak[:, None]
    variance = jnp.where(past_peak < 0, p.selectivity_left[..., None], p.selectivity_right[:, None])
    selectivity = _by_stage(jnp.exp(-(past_peak**2) / (2 * variance))[:, None])
    v = p.vulnerability
    by_season = jnp.concatenate([v[:3], jnp.ones(1), v[3:], v[3:]]).reshape(2, 3)
    by_season /= jnp.where(v.max() > 1, v.max(), 1)  # so that no rate takes more than is there
    return Biology(
        _by_stage(growth),
        increment(p, sizes),
        expit(np.log(19) * (sizes - p.maturity_50) / p.maturity_95),
        selectivity * by_season[..., None],
        jnp.exp(-p.mortality / 2),
        jnp.exp(p.ln_recruitment) / 2 * stock.recruit_sizes,
    )
