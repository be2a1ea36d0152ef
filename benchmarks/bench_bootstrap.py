"""The pot bootstrap against vectorised scipy.stats.bootstrap."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from timing import peak_megabytes, seconds

import lobster_analysis as la


def survey(pots: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    ground = rng.gamma(2, 0.5, 2 * pots)
    counts = {
        "legal": rng.poisson(ground * np.repeat([1.5, 0.6], pots)),
        "undersized": rng.poisson(5 * ground),
    }
    return pd.DataFrame({"survey": np.repeat(["pre", "post"], pots), **counts})


def with_scipy(pots: pd.DataFrame) -> object:
    # One complex number a pot keeps its two counts together in a single draw.
    samples = [
        (rows.legal + 1j * rows.undersized).to_numpy()
        for _, rows in pots.groupby("survey", sort=False)
    ]

    def change_in_ratio(before: np.ndarray, after: np.ndarray, axis: int) -> np.ndarray:
        first, second = before.sum(axis), after.sum(axis)
        return 1 - second.real / second.imag * first.imag / first.real

    return stats.bootstrap(
        samples, change_in_ratio, n_resamples=10_000, batch=500, method="percentile", rng=1
    )


def main() -> None:
    ours = partial(la.exploitation_rate, before="pre", after="post", rng=1)
    mine, theirs = (seconds(partial(run, survey(800)), 7) for run in (ours, with_scipy))
    print(
        f"10,000 resamples of 800 pots: {mine:.3f} s, SciPy {theirs:.3f} s: "
        f"{theirs / mine:.1f} times as fast"
    )
    print(f"Of 8,000 pots: {peak_megabytes(partial(ours, survey(8000))):.0f} MB")


if __name__ == "__main__":
    main()
