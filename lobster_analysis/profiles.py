"""Maximum likelihood within bounds, and profile limits, for the small models that share them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .results import Floats

# Added to those of an estimated dispersion. One or two alone would make any interval useless.
BORROWED_DF = 4
_DAMPINGS = 10.0 ** np.array([[-8, -5, -4, -3, -2, -1, 0, 1, 2, 4]]).T


@dataclass(frozen=True, eq=False)
class Sweep:
    """Runs many searches at once.

    `deviance` takes (..., parameters), each of order 1, and returns its values and gradients.
    """

    deviance: Callable[[Floats], tuple[Floats, Floats]]
    bounds: Floats  # (parameters, 2)

    def derivatives(self, points: Floats) -> tuple[Floats, Floats]:
        steps = 1e-6 * np.eye(len(self.bounds) + 1, len(self.bounds), k=-1)
        slopes = self.deviance(points[..., None, :] + steps)[1]
        curves = (slopes[..., 1:, :] - slopes[..., :1, :]) / 2e-6
        return slopes[..., 0, :], curves + curves.swapaxes(-1, -2)

    def lowest(self, starts: Floats, index: Any = -1, at: Any = 0.0) -> tuple[Floats, Floats]:
        """The best of (starts, searches, parameters), each search holding its `index` `at`."""
        held = np.arange(len(self.bounds)) == np.reshape(index, (-1, 1))
        starts = np.where(held, np.reshape(at, (-1, 1)), np.clip(starts, *self.bounds.T))
        x, held = (a.reshape(-1, len(self.bounds)) for a in np.broadcast_arrays(starts, held))
        x, (low, high) = x.copy(), self.bounds.T
        values, live = self.deviance(x)[0], np.arange(len(x))
        for _ in range(300):
            slope, curve = self.derivatives(here := x[live])
            free = ~held[live] & np.where(slope > 0, here > low, here < high)
            scale = free / np.sqrt(np.abs(np.einsum("sii->si", curve)) + 1e-3)
            sizes, axes = np.linalg.eigh(curve * scale[:, None] * scale[..., None])
            # Newton's step at every damping, of which the best is kept.
            along = (slope * scale)[:, None] @ axes / (np.abs(sizes)[:, None] + _DAMPINGS)
            steps = scale[:, None] * (along @ axes.swapaxes(1, 2))
            steps /= np.abs(steps).max(axis=-1, keepdims=True).clip(1)
            trials = np.where(free[:, None], (here[:, None] - steps).clip(low, high), here[:, None])
            found = self.deviance(trials)[0]
            gain = values[live] - found.min(axis=1)
            x[live[gain > 0]] = trials[gain > 0, found.argmin(axis=1)[gain > 0]]
            values[live] -= gain.clip(0)
            if not len(live := live[gain > 1e-9]):
                break
        values = values.reshape(len(starts), -1)
        best = values.argmin(axis=0), np.arange(values.shape[1])
        return x.reshape(starts.shape)[best], values[best]

    def limits(self, best: Floats, rise: float, others: Floats) -> tuple[Floats, Any]:
        """Each parameter's profile limits, and whether its profile is flat beside `best`.

        `others` are further starts, for a surface that may have several valleys.
        """
        least, edge = self.deviance(best)[0], self.bounds.ravel()
        index, way = np.repeat(np.arange(len(best)), 2), np.tile([-1, 1], len(best))
        inside, outer = np.tile(best, (len(edge), 1)), np.full(len(edge), np.nan)
        at, live = best[index] + (edge - best[index]).clip(-0.05, 0.05), np.arange(len(edge))
        flat, searches = np.abs(at - best[index]) > 1e-3, np.arange(len(edge))
        for turn in range(100):
            points, values = self.lowest(inside[None, live], index[live], at[live])
            excess = np.maximum(values - least, 1e-12)
            flat &= excess < 1e-6 if turn == 0 else True
            inside[live[excess <= rise]] = points[excess <= rise]
            outer[live[excess > rise]] = at[live[excess > rise]]
            # The root of the excess is nearly straight, so Newton's rule soon finds the crossing.
            slope = self.deviance(points)[1][np.arange(len(live)), index[live]] * way[live]
            stride = 2 * (np.sqrt(rise * excess) - excess) / np.maximum(slope, 1e-12)
            inner, beyond = inside[live, index[live]], outer[live]
            aim = (at[live] + way[live] * stride.clip(max=1)).clip(*self.bounds[index[live]].T)
            aim = np.where((aim - inner) * (aim - beyond) >= 0, (inner + beyond) / 2, aim)
            done = (abs(excess - rise) < 1e-4) | (abs(aim - at[live]) < 1e-9)
            at[live[~done]] = aim[~done]
            if not len(live := live[~done]) and len(others):
                for further in (at + (edge - at).clip(-0.01, 0.01), edge):
                    starts = np.repeat(others[:, None], len(searches), axis=1)
                    points, values = self.lowest(starts, index[searches], further[searches])
                    within = (values < least + rise) & (at != edge)[searches]
                    new = searches[within]
                    inside[new], at[new], outer[new] = points[within], further[new], np.nan
                    live = np.union1d(live, new)
                searches = live
            if not len(live):
                break
        return at.reshape(-1, 2), flat.reshape(-1, 2).any(axis=1)
