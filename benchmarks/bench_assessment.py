"""The assessment's mode from a cold start, its gradient, and its sampler against a plain one.

It uses New Zealand's CRA 5 data if LOBSTER_OUTSIDE_DATA names their folder, and otherwise the
bundled, simulated observations. Two arguments may give each chain's draws and warm-up.
"""

import os
import sys
import time
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from timing import seconds

import lobster_analysis as la
from lobster_analysis.assessment import Assessment, assess, sample_posterior
from lobster_analysis.assessment.coordinates import Coordinates
from lobster_analysis.assessment.likelihood import objective, objective_and_gradient
from lobster_analysis.assessment.posterior import chain, mixing


def tables() -> tuple[str, pd.DataFrame, dict[str, pd.DataFrame]]:
    if folder := os.environ.get("LOBSTER_OUTSIDE_DATA"):
        sys.path.append(str(Path(__file__).parents[1] / "tests"))
        from cra5 import cra5_tables

        return "CRA 5", *cra5_tables(lambda name: pd.read_csv(Path(folder, f"{name}.csv")))
    seen = {name: la.load(f"simulated_{name}") for name in ("catch_rates", "lengths", "tags")}
    return "Simulated CRA 4/5", la.load("nz_cra45_half_years"), seen


def plain_sampler(fit: Assessment, draws: int, warmup: int) -> dict[str, float]:
    """NUTS whitened by the Laplace fit alone, with the short steps that this needs."""
    solution, rng = fit._solution, np.random.default_rng(1)
    model = Coordinates.laplace(solution), solution.problem
    runs = [chain(*model, draws, warmup, rng, acceptance=0.95, kick=np.inf) for _ in range(2)]
    x, diverged, steps = (np.array(part)[:, warmup:] for part in zip(*runs, strict=True))
    print(f"The plain sampler takes {steps.mean():.0f} gradients a draw")
    r_hat, effective = mixing(x[..., solution.free])
    return {"r_hat": r_hat, "effective_draws": effective, "divergences": diverged.sum()}


def samplers(fit: Assessment, draws: int = 1000, warmup: int = 300) -> None:
    runs = {
        "Plain": lambda: plain_sampler(fit, draws, warmup),
        "Package": lambda: sample_posterior(fit, draws=draws, warmup=warmup, rng=1).statistics,
    }
    rates = []
    for name, run in runs.items():
        start = time.process_time()
        found = run()
        rates.append(found["effective_draws"] / (time.process_time() - start))
        print(
            f"{name}: {found['effective_draws']:.0f} effective draws of the worst parameter, "
            f"{rates[-1]:.2f} a second of CPU, with R-hat {found['r_hat']:.3f} and "
            f"{found['divergences']} divergences"
        )
    print(f"With compilation and warm-up, the package is {rates[1] / rates[0]:.1f} times as fast")


def main() -> None:
    name, catches, seen = tables()
    start = time.perf_counter()
    fit = assess(catches, **seen, rng=1)
    solution = fit._solution
    print(f"{name}, {solution.free.sum()} parameters")
    print(f"The mode, with compilation and 500 draws: {time.perf_counter() - start:.1f} s")
    x, problem, height = (
        solution.mode,
        jax.device_put(solution.problem),
        jax.jit(lambda *at: objective(*at)[0]),
    )
    points = [x, *(x + 1e-7 * np.eye(len(x))[solution.free])]
    exact = seconds(lambda: jax.block_until_ready(objective_and_gradient(x, problem)), 200)
    forward = seconds(lambda: [float(height(point, problem)) for point in points], 10)
    central = seconds(lambda: [float(height(p, problem)) for p in points[1:] * 2], 10)
    print(
        f"A gradient: {1000 * exact:.1f} ms, {forward / exact:.0f} times faster than forward "
        f"differences and {central / exact:.0f} times faster than central ones"
    )
    samplers(fit, *map(int, sys.argv[1:]))


if __name__ == "__main__":
    main()
