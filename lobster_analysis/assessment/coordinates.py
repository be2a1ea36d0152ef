"""Coordinates in which the posterior is nearly a round normal, so that a sampler can stride.

The Laplace approximation misses two things. Parameters near a bound are skewed. And the best-known
combinations of parameters, such as the productivity that just supplies the catches, lie on thin,
curved ridges. A poor choice of coordinates slows a sampler, but does not change what it samples.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree
from scipy import optimize

from ..results import Floats
from .compiling import compiled
from .solution import Solution

RIDGES = 6
LESSONS = 600  # the number of gradients to which coordinates are fitted


class Coordinates(NamedTuple):
    """A round normal is stretched and shifted, bent, correlated, and skewed by sinh and arcsinh."""

    mode: Any
    scales: Any  # (parameters, free parameters): twice each one's SD on the logit scale
    axes: Any  # of the correlations, the thinnest first
    inverse: Any  # of the axes
    learnt: Any  # the shift, stretch, bends of the thinnest axes, and skews and tails

    @classmethod
    def laplace(cls, solution: Solution) -> "Coordinates":
        spread, n = 2 * np.linalg.norm(solution.root, axis=1), len(solution.root)
        directions, lengths, _ = np.linalg.svd(solution.root / spread[:, None])
        axes, k = (directions * lengths)[:, ::-1], min(RIDGES, n // 2)
        nothing = [np.zeros(shape) for shape in (n, (n, n), (k, n - k, n - k), (2, n))]
        scales = np.eye(len(solution.mode))[:, solution.free] * spread
        return cls(solution.mode, scales, axes, np.linalg.inv(axes), nothing)

    def _bend(self, along: Array) -> Array:
        bends = self.learnt[2]
        rest = along[len(bends) :]
        return jnp.pad((bends @ rest) @ rest, (0, len(rest))) / 4

    def _shape(self) -> tuple[Array, Array]:
        # A skew disturbs a thin ridge greatly, so it is in units of the conditional SD.
        skew, tails = self.learnt[3] / jnp.linalg.norm(self.inverse, axis=0)
        return 2 * skew, jnp.exp(tails)

    @jax.jit
    def outward(self, z: Array) -> tuple[Array, Array]:
        """The point on the logit scale, and the log of the Jacobian apart from a constant."""
        along, (skew, tails) = self.learnt[0] + z + self.learnt[1] @ z, self._shape()
        inner = self.axes @ (along + self._bend(along)) * tails * jnp.cosh(skew) - jnp.sinh(skew)
        outer = (jnp.arcsinh(inner) + skew) / tails
        volume = jnp.log(jnp.cosh(outer)) - jnp.log1p(inner**2) / 2
        return self.mode + self.scales @ jnp.sinh(outer), volume.sum()

    def inward(self, x: Array, slope: Array) -> tuple[Array, Array]:
        """A point on the logit scale, and the objective's gradient there, in these coordinates."""
        outer = jnp.arcsinh((x - self.mode) @ self.scales / (self.scales**2).sum(axis=0))
        skew, tails = self._shape()
        angle = tails * outer - skew
        along = self.inverse @ ((jnp.sinh(angle) + jnp.sinh(skew)) / tails / jnp.cosh(skew))
        slope = slope @ self.scales * jnp.cosh(outer) - jnp.tanh(outer) + tails * jnp.tanh(angle)
        slope = slope * jnp.cosh(skew) / jnp.cosh(angle) @ self.axes
        bend, back = jax.vjp(self._bend, along)
        stretch = jnp.eye(len(along)) + self.learnt[1]
        z = jnp.linalg.inv(stretch) @ (along - bend - self.learnt[0])
        return z, (slope + back(slope)[0]) @ stretch

    def fitted(self, x: Floats, slopes: Floats) -> "Coordinates":
        """Improved by the latest of these points and gradients."""
        usable = np.flatnonzero(np.isfinite(slopes).all(axis=1))
        rows = np.resize(usable[::-1], LESSONS)  # so that one compilation serves every round
        flat, unpack = ravel_pytree(self.learnt)
        data = self, x[rows], slopes[rows], 30 / min(len(usable), LESSONS)
        found = optimize.minimize(_misfit, flat, data, "L-BFGS-B", True, options={"maxiter": 30})
        return self._replace(learnt=unpack(found.x))


@compiled
@jax.value_and_grad
def _misfit(flat: Array, place: Coordinates, x: Array, slopes: Array, shrinkage: Array) -> Array:
    """How far the gradients are from a round normal's: a Fisher divergence, tamed by a log."""
    trial = place._replace(learnt=ravel_pytree(place.learnt)[1](flat))
    z, slopes = jax.vmap(trial.inward)(x, slopes)
    gaps = jnp.log(0.3 + ((slopes - z) ** 2).mean(axis=1))
    return z.shape[1] * gaps.mean() + shrinkage * (flat @ flat)
