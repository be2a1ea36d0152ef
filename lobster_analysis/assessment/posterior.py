"""The posterior, by NumPyro's No-U-Turn sampler."""

import warnings
from dataclasses import replace

import jax
import numpy as np
from jax import Array

from ..results import Check, DataError, Seed, require_count
from ..words import counted, number, three
from .likelihood import objective
from .outcome import AGREED, ENOUGH_DRAWS, Assessment, report


def sample_posterior(
    fit: Assessment, *, draws: int = 1000, warmup: int = 300, chains: int = 2, rng: Seed = None
) -> Assessment:
    """Sample the posterior, in coordinates in which its Laplace approximation is a round normal.

    Parameters
    ----------
    fit : Assessment
        From `assess`.
    draws, warmup : int
        For each chain.
    chains : int
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    Assessment
        Its estimates are those at the parameters' posterior medians. ``statistics`` has the worst
        ``r_hat`` and ``effective_draws`` over the parameters, and the number of ``divergences``.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # for a bar that we do not show
        from numpyro import diagnostics
        from numpyro.infer import MCMC, NUTS

    require_count("draws", draws, 4)
    require_count("warmup", warmup)
    require_count("chains", chains)
    solution = fit._solution if isinstance(fit, Assessment) else None
    if solution is None or solution.root is None:
        raise DataError("Sampling starts from a mode. Give a result of assess() that reached one.")
    generator = np.random.default_rng(rng)
    axes = np.eye(len(solution.mode))[:, solution.free] @ solution.root

    def potential(z: Array) -> Array:
        return objective(solution.mode + axes @ z, solution.problem)[0]

    tuning = {"step_size": 0.3, "target_accept_prob": 0.95, "max_tree_depth": 8}
    kernel = NUTS(potential_fn=potential, adapt_mass_matrix=False, **tuning)
    sizes = {"num_warmup": warmup, "num_samples": draws, "num_chains": chains}
    sampler = MCMC(kernel, chain_method="sequential", progress_bar=False, **sizes)
    starts = 0.5 * generator.normal(size=(chains, axes.shape[1]))
    key = jax.random.PRNGKey(generator.integers(2**31))
    sampler.run(key, init_params=starts if chains > 1 else starts[0], extra_fields=("diverging",))
    x = solution.mode + np.asarray(sampler.get_samples(group_by_chain=True)) @ axes.T
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved
        r_hat = float(diagnostics.split_gelman_rubin(x[..., solution.free]).max())
        effective = float(diagnostics.effective_sample_size(x[..., solution.free]).min())
    effective = max(0.0, effective)  # the estimate can be negative in a very short run
    divergences = int(sampler.get_extra_fields()["diverging"].sum())
    checks = [
        *fit.checks,
        Check(
            AGREED,
            r_hat < 1.05,
            f"The chains disagree: R-hat is {three(r_hat)}, and should be under 1.05. Run longer.",
        ),
        Check(
            ENOUGH_DRAWS,
            effective >= 100,
            f"The chains are worth only {number(effective, places=0)} independent draws of one "
            "parameter, and intervals need 100 or more. Run longer.",
        ),
        Check(
            "no step diverged",
            not divergences,
            f"The sampler made {counted(divergences, 'divergent step')}, so it may have missed "
            "part of the posterior. Fix the parameters that the data hardly inform.",
        ),
    ]
    values = np.asarray(solution.problem.values(x.reshape(-1, x.shape[-1])))
    sampled = replace(solution, centre=np.median(values, axis=0), draws=values)
    statistics = {"r_hat": r_hat, "effective_draws": effective, "divergences": divergences}
    return report("Length-based assessment: the posterior, by NUTS", sampled, checks, statistics)
