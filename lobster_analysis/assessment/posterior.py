"""The posterior, by NumPyro's No-U-Turn sampler."""

import warnings
from dataclasses import replace

import jax
import numpy as np
from jax import Array

from ..results import Check, DataError, Seed, require_count
from .likelihood import objective
from .outcome import Assessment, report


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
    generator, axes = (
        np.random.default_rng(rng),
        np.eye(len(solution.mode))[:, solution.free] @ solution.root,
    )

    def potential(z: Array) -> Array:
        return objective(solution.mode + axes @ z, solution.problem)[0]

    kernel = NUTS(
        potential_fn=potential,
        adapt_mass_matrix=False,
        step_size=0.3,
        target_accept_prob=0.95,
        max_tree_depth=8,
    )
    sampler = MCMC(
        kernel,
        num_warmup=warmup,
        num_samples=draws,
        num_chains=chains,
        chain_method="sequential",
        progress_bar=False,
    )
    starts = 0.5 * generator.normal(size=(chains, axes.shape[1]))
    key = jax.random.PRNGKey(generator.integers(2**31))
    sampler.run(key, init_params=starts if chains > 1 else starts[0], extra_fields=("diverging",))
    x = solution.mode + np.asarray(sampler.get_samples(group_by_chain=True)) @ axes.T
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved
        r_hat = float(diagnostics.split_gelman_rubin(x[..., solution.free]).max())
        effective = float(diagnostics.effective_sample_size(x[..., solution.free]).min())
    divergences = int(sampler.get_extra_fields()["diverging"].sum())
    checks = [
        Check(
            "the chains agree",
            r_hat < 1.05,
            f"R-hat is {r_hat:.2f}, and should be under 1.05. Run longer.",
        ),
        Check(
            "there are enough effective draws",
            effective >= 100,
            f"One parameter has only {effective:.0f}, and intervals need 100 or more. Run longer.",
        ),
        Check(
            "no step diverged",
            not divergences,
            f"{divergences} did, so part of the posterior may be missed. Fix the parameters that "
            "the data hardly inform.",
        ),
    ]
    values = np.asarray(solution.problem.values(x.reshape(-1, x.shape[-1])))
    sampled = replace(solution, centre=np.median(values, axis=0), draws=values)
    statistics = {"r_hat": r_hat, "effective_draws": effective, "divergences": divergences}
    return report("Length-based assessment: the posterior, by NUTS", sampled, checks, statistics)
