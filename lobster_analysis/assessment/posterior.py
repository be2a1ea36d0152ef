"""The posterior, by NumPyro's No-U-Turn sampler."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import stats

from ..results import Check, Seed, require_count
from ..words import counted, number, three
from .compiling import compiled
from .coordinates import LESSONS, Coordinates
from .likelihood import Problem, objective, objective_and_gradient
from .misfit import misfit_checks
from .outcome import Assessment, mode_of, report
from .solution import Solution


def _numpyro() -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # for a bar that we do not show
        import numpyro
    return numpyro


@jax.custom_vjp
def _limited(z: Array, force: Array) -> Array:
    """z itself, but passing back a gradient no longer than `force`."""
    return z


_limited.defvjp(
    lambda z, force: (z, force),
    lambda force, slope: (slope * jnp.minimum(1, force / jnp.linalg.norm(slope)), None),
)


def _potential(place: Coordinates, problem: Problem, force: Array, z: Array) -> Array:
    # The cap on exploitation is a wall, whose whole gradient would fling a path away, so the force
    # beyond a round normal's is limited. Points are weighed by their exact density: it is no bias.
    x, volume = place.outward(held := _limited(z, force))
    return objective(x, problem)[0] - volume + (z @ z - held @ held) / 2


@cache
def _kernel() -> tuple[Callable[..., Any], ...]:
    """The start and the step, which are compiled once for all chains and models of one shape."""
    start, step = _numpyro().infer.hmc.hmc(potential_fn_gen=partial(partial, _potential))

    def advance(
        state: Any, length: float, place: Coordinates, problem: Problem, kick: float
    ) -> Any:
        state = state._replace(adapt_state=state.adapt_state._replace(step_size=length))
        return step(state, (place, problem, kick / length))

    untuned = {"num_warmup": 0, "adapt_step_size": False, "adapt_mass_matrix": False}
    return compiled(partial(start, max_tree_depth=8, **untuned)), compiled(advance)


def chain(
    place: Coordinates,
    problem: Problem,
    draws: int,
    warmup: int,
    rng: np.random.Generator,
    acceptance: float | None = None,
    kick: float = 5.0,
) -> tuple[Any, ...]:
    """For the warm-up and then the draws: each point, whether it diverged, and its gradients."""
    # With few parameters, long steps are accepted often enough, but diverge in the tails.
    acceptance = acceptance or (0.85 if len(place.axes) > 25 else 0.95)
    (start, step), model = _kernel(), jax.device_put((place, problem))
    z = 0.5 * rng.normal(size=len(place.axes))
    x, volume = jax.device_get(place.outward(z))
    # A round normal's gradient will do for the first step, and saves compiling the model again.
    first = _numpyro().infer.util.ParamInfo(z, objective_and_gradient(x, problem)[0][0] - volume, z)
    state = start(first, model_args=(*model, kick), rng_key=jax.random.PRNGKey(rng.integers(2**31)))
    path, lengths = [], [0.3]
    for i in range(warmup + draws):
        # NumPyro's own tuning starts afresh near the end of a short warm-up, and can then stick.
        length = lengths[-1] if i < warmup else float(np.median(lengths[warmup // 2 :]))
        # A Python float would change the type of the state, and the step would be compiled twice.
        state = step(state, np.float64(length), *model, kick)
        if i < warmup:
            surplus = float(state.accept_prob) - acceptance
            lengths.append(length * float(np.exp(2 * surplus / np.sqrt(i + 5))))
        path.append((model[0].outward(state.z)[0], state.diverging, state.num_steps))
    return tuple(map(np.array, zip(*jax.device_get(path), strict=True)))


def _learn(solution: Solution, warmup: int, chains: int, rng: np.random.Generator) -> Coordinates:
    """Fit the coordinates to draws from their own approximation, and then to trial chains."""
    place, problem = Coordinates.laplace(solution), jax.device_put(solution.problem)
    x, slopes = [], []
    for last in (False, False, False, True):
        if last:
            new = np.vstack([chain(place, problem, 0, warmup, rng)[0] for _ in range(chains)])
        else:
            round_normal = rng.normal(size=(LESSONS // 4, len(place.axes)))
            new = np.array([place.outward(z)[0] for z in round_normal])
        x += list(new)
        slopes += [np.asarray(objective_and_gradient(point, problem)[1]) for point in new]
        place = place.fitted(np.array(x), np.array(slopes))
    return place


def _scores(x: Any) -> Any:
    """The normal scores of each parameter's ranks, over all the chains."""
    ranks = stats.rankdata(x.reshape(-1, x.shape[-1]), axis=0)
    return stats.norm.ppf((ranks - 3 / 8) / (len(ranks) + 1 / 4)).reshape(x.shape)


def mixing(x: Any) -> tuple[float, float]:
    """The worst R-hat and effective number of draws, for x by chain, draw and parameter."""
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved
        # Ranks tame long tails, and folding about the median compares the chains' spreads.
        folded = np.abs(x - np.median(x, axis=(0, 1)))
        r_hat = np.maximum(
            *(_numpyro().diagnostics.split_gelman_rubin(_scores(v)) for v in (x, folded))
        )
        effective = _numpyro().diagnostics.effective_sample_size(x)
    # Draws that alternate about their mean, and so beat independent ones, can make this negative.
    effective = np.where(effective < 0, x[..., 0].size, np.nan_to_num(effective))
    return float(r_hat.max()), float(effective.min())


def sample_posterior(
    fit: Assessment, *, draws: int = 1000, warmup: int = 300, chains: int = 2, rng: Seed = None
) -> Assessment:
    """Sample the posterior, in coordinates that are first fitted to make it nearly a round normal.

    Parameters
    ----------
    fit : Assessment
        From `assess`.
    draws, warmup : int
        For each chain. Half of the warm-up improves the coordinates, and half tunes the step.
    chains : int
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    Assessment
        Each estimate in the table is that quantity's posterior median. ``numbers``, ``fitted``,
        ``by_size`` and `yield_curve` are of one stock, with every parameter at its median, and can
        stray from the table. ``statistics`` has the worst ``r_hat`` and ``effective_draws`` over
        the parameters, and the number of ``divergences``.
    """
    require_count("draws", draws, 4)
    require_count("warmup", warmup)
    require_count("chains", chains)
    solution = mode_of(fit)
    generator, half = np.random.default_rng(rng), (warmup + 1) // 2
    place = _learn(solution, half, chains, generator)
    runs = [chain(place, solution.problem, draws, half, generator) for _ in range(chains)]
    x, diverged, _ = (np.array(part)[:, half:] for part in zip(*runs, strict=True))
    r_hat, effective = mixing(x[..., solution.free])
    divergences = int(diverged.sum())
    checks = [
        *fit.checks,
        Check(
            "the chains agree",
            r_hat < 1.05,
            f"The chains disagree: R-hat is {three(r_hat)}, and should be under 1.05. Run longer.",
            key="chains_agree",
            severity="voids",
        ),
        Check(
            "there are enough effective draws",
            effective >= 100,
            f"The chains are worth only {number(effective, places=0)} independent draws of one "
            "parameter, and intervals need 100 or more. Run longer.",
            key="enough_draws",
        ),
        Check(
            "no step diverged",
            not divergences,
            f"The sampler made {counted(divergences, 'divergent step')}, so it may have missed "
            "part of the posterior. Fix the parameters that the data hardly inform.",
            key="no_divergences",
        ),
    ]
    values = np.asarray(solution.problem.values(x.reshape(-1, x.shape[-1])))
    sampled = replace(solution, centre=np.median(values, axis=0), draws=values, sampled=True)
    checks += misfit_checks(sampled)
    statistics = {"r_hat": r_hat, "effective_draws": effective, "divergences": divergences}
    return report("Length-based assessment: the posterior, by NUTS", sampled, checks, statistics)
