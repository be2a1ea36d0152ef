"""The assessment's gradient against finite differences, and its mode from a cold start.

It uses New Zealand's CRA 5 data if LOBSTER_OUTSIDE_DATA names their folder, and otherwise the
bundled, simulated observations.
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
from lobster_analysis.assessment import assess
from lobster_analysis.assessment.likelihood import objective, objective_and_gradient


def tables() -> tuple[str, pd.DataFrame, dict[str, pd.DataFrame]]:
    if folder := os.environ.get("LOBSTER_OUTSIDE_DATA"):
        sys.path.append(str(Path(__file__).parents[1] / "tests"))
        from cra5 import cra5_tables

        return "CRA 5", *cra5_tables(lambda name: pd.read_csv(Path(folder, f"{name}.csv")))
    seen = {name: la.load(f"simulated_{name}") for name in ("catch_rates", "lengths", "tags")}
    return "Simulated CRA 4/5", la.load("nz_cra45_half_years"), seen


def main() -> None:
    name, catches, seen = tables()
    start = time.perf_counter()
    solution = assess(catches, **seen, rng=1)._solution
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


if __name__ == "__main__":
    main()
