"""A logbook of 200 vessels, with four factors, in which nearly every row has its own depth."""

from functools import partial

import numpy as np
from timing import peak_megabytes, seconds

import lobster_analysis as la
from lobster_analysis.simulated.fleet import logbook


def main() -> None:
    rng = np.random.default_rng(1)
    la.standardise_cpue(logbook(rng))  # loads the libraries
    for rows in (250_000, 1_000_000):
        table = logbook(rng, rows, 200)
        for name in ("depth", "catch", "effort"):
            table[name] = table[name] * rng.uniform(0.99, 1.01, rows)
        work = partial(la.standardise_cpue, table)
        print(f"Logbook of {rows:,} rows: {seconds(work, 1):.1f} s, {peak_megabytes(work):.0f} MB")


if __name__ == "__main__":
    main()
