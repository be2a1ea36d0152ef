"""A problem together with its answer, from which every result is worked out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import jax
import numpy as np
import pandas as pd

from ..results import Floats, estimates
from .dynamics import run
from .likelihood import PARTS, Problem, objective_and_gradient
from .settings import Settings


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    names: list[str]
    years: range
    about: Mapping[Any, Any]
    tables: dict[str, pd.DataFrame]
    settings: Settings
    centre: Floats  # every parameter, at the mode or as given
    draws: Floats  # (draws, parameters), perhaps with no rows
    level: float = 0.95
    mode: Any = None  # on the logit scale
    root: Any = None  # of the Laplace covariance of the free parameters, on that scale
    sampled: bool = False  # whether the draws are a chain's, and the centre their medians
    _outputs: dict[Any, Any] = field(default_factory=dict, init=False)

    @property
    def free(self) -> Any:
        return np.isnan(self.problem.fixed)

    @property
    def weights(self) -> dict[str, float]:
        return dict(zip(PARTS, self.problem.weights, strict=True))

    @property
    def sources(self) -> list[str]:
        """The kinds of observation that have a say in the fit."""
        return [name for name in PARTS if name in self.tables and self.weights[name]]

    def predicted(self, values: Floats) -> dict[str, Floats]:
        """What the model expects of each kind of observation. This reuses the search's code."""
        found = objective_and_gradient(
            values, self.on_device._replace(fixed=jax.device_put(values))
        )
        return jax.device_get(found[0][1][1])

    @cached_property
    def on_device(self) -> Problem:
        return jax.device_put(self.problem)

    @cached_property
    def at_centre(self) -> Any:
        """What `dynamics.run` gives, as NumPy arrays."""
        return jax.device_get(run(self.centre, self.problem.stock))

    def over_draws(self, function: Callable[..., Any]) -> Any:
        """A function's outputs for the centre and then each draw, along a new first axis."""
        if function not in self._outputs:
            each = [function(values, self.problem.stock) for values in (self.centre, *self.draws)]
            self._outputs[function] = jax.tree.map(lambda *one: np.array(one), *each)
        return self._outputs[function]

    def keeping(self, chosen: Any) -> "Solution":
        """With only these draws, and what has been worked out for them."""
        kept = replace(self, draws=self.draws[chosen])
        for function, outputs in self._outputs.items():
            kept._outputs[function] = jax.tree.map(lambda x: x[np.r_[True, chosen]], outputs)
        return kept

    def rows(self, quantity: str, values: Floats, **keys: Any) -> pd.DataFrame:
        """Rows of a result table, from the centre's values and then the draws'."""
        values = values.reshape(len(values), -1)
        if len(values) == 1:
            return estimates(quantity, values[0], **keys)
        # Parameters lie on thin ridges, so the stock at their medians can be far from its median.
        best = np.median(values[1:], axis=0) if self.sampled else values[0]
        tails = np.quantile(values[1:], [(1 - self.level) / 2, (1 + self.level) / 2], axis=0)
        # A mode can lie in the tail of its draws. What is fixed or assumed has no interval.
        lower, upper = np.minimum(tails[0], best), np.maximum(tails[1], best)
        limits = np.where(lower < upper, [values[1:].std(axis=0), lower, upper], np.nan)
        return estimates(quantity, best, *limits, **keys)
