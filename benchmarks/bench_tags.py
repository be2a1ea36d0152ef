"""Brownie's model with every profile interval, against one plain fit with none."""

import warnings

import numpy as np
import pandas as pd
from scipy import optimize
from timing import seconds

import lobster_analysis as la

RELEASES, YEARS, TAGS = 12, 13, 1000


def chances(recovery: np.ndarray, survival: np.ndarray, release: int) -> np.ndarray:
    returned = recovery[release:] * np.r_[1, survival[release:].cumprod()]
    return np.r_[returned, 1 - returned.sum()]


def with_scipy(counts: list[np.ndarray]) -> object:
    def misfit(x: np.ndarray) -> float:
        cells = (chances(x[:YEARS], x[YEARS:], i).clip(1e-12) for i in range(RELEASES))
        return -sum(seen @ np.log(p) for seen, p in zip(counts, cells, strict=True))

    start = np.repeat([0.05, 0.5], [YEARS, YEARS - 1])
    return optimize.minimize(misfit, start, bounds=[(0.01, 1)] * len(start))


def main() -> None:
    warnings.simplefilter("ignore", la.FitWarning)
    rng, truth = np.random.default_rng(1), (np.full(YEARS, 0.12), np.full(YEARS - 1, 0.6))
    counts = [rng.multinomial(TAGS, chances(*truth, i)) for i in range(RELEASES)]
    matrix = pd.DataFrame(
        [[2000 + i, TAGS, *[0] * i, *seen[:-1]] for i, seen in enumerate(counts)],
        columns=["release_year", "released", *range(2000, 2000 + YEARS)],
    )
    plain = seconds(lambda: with_scipy(counts))
    for estimator in (la.brownie, la.tag_mortality):
        mine = seconds(lambda estimator=estimator: estimator(matrix))
        print(
            f"{estimator.__name__} on {RELEASES} × {YEARS}, with intervals: {mine:.2f} s, "
            f"{mine / plain:.1f} plain SciPy fits of Brownie's model"
        )


if __name__ == "__main__":
    main()
