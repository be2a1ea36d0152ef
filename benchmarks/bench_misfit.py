"""How often the assessment's checks of misfit fail, on simulated stocks whose growth may change.

An argument may give the number of replicates of each stock.
"""

import sys

import numpy as np
import pandas as pd

import lobster_analysis as la
from lobster_analysis.assessment import Settings, assess, retrospective
from lobster_analysis.results import quietly
from lobster_analysis.simulated.stock import growth_study

CHECKS = ("no_runs", "steady_growth", "within_priors", "no_retrospective_pattern")
# How much faster growth was before 1985, and the years of tagging.
STOCKS = [
    (1, (1980,)),
    (1, (1980, 1993)),
    (1.3, (1980, 1993)),
    (1.5, (1980,)),
    (2, (1980,)),
    (3, (1980,)),
]


def trial(faster: float, tagged: tuple[int, ...], rng: np.random.Generator) -> dict[str, float]:
    settings, fixed = Settings.from_table(la.load("nz_cra45_settings"))
    inputs = growth_study(rng, faster, tagged) | {"settings": settings, "fixed": fixed}
    with quietly():
        fit = assess(la.load("nz_cra45_half_years"), **inputs, draws=0)
        failed = {check.key for check in retrospective(fit).failed}
    fired = {key: key in failed for key in CHECKS}
    return fired | {"any": any(fired.values()), "mortality": fit.estimate("natural_mortality")}


def main(replicates: int = 20) -> None:
    rng = np.random.default_rng(1)
    for stock in STOCKS:
        rows = pd.DataFrame(trial(*stock, rng) for _ in range(replicates))
        mortality, counts = rows.pop("mortality").median(), rows.sum().to_dict()
        print(f"{stock}: median M {mortality:.3f}; failures in {replicates}: {counts}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
