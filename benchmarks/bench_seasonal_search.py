"""How often the seasonal search finds the best optimum that a far longer one does.

Arguments may give the series for each group of presets, and then the groups.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import scipy

import lobster_analysis as la
from lobster_analysis.catchability.curves import Curves
from lobster_analysis.catchability.dates import days_since, new_year_before
from lobster_analysis.catchability.search import Search
from lobster_analysis.published.curves import published_curve
from lobster_analysis.simulated.reserve import SURVEYS

EVERY_NINE_DAYS = pd.date_range("1999-01-14", "2000-04-14", freq="9D")
MONTHS = pd.date_range("1992-11-01", "1998-08-01", freq="MS") + pd.Timedelta(days=14)
OPEN_MONTHS = MONTHS[~MONTHS.month.isin([9, 10])]
# Each group's kinds of series: whose curve, the dates, and the standard deviation of the noise.
SERIES = {
    "male": [("male", EVERY_NINE_DAYS, 7), ("male", SURVEYS, 13)],
    "female": [("female", EVERY_NINE_DAYS, 7), ("female", SURVEYS, 13)],
    "fishery": [("area 8", OPEN_MONTHS, 0.07), ("area 5", OPEN_MONTHS, 0.07)],
}


def problem(group: str, number: int) -> tuple[Curves, np.ndarray, np.ndarray]:
    """A simulated series as `Search` takes it. The numbers run through every preset in turn."""
    cases = [
        (kind, model)
        for kind in SERIES[group]
        for name, model in la.seasonal_presets(kind[0]).items()
        if name != "biological"  # which has no timing to search for
    ]
    (whose, dates, noise), model = cases[number % len(cases)]
    rng = np.random.default_rng(1000 + number)
    values = rng.normal(published_curve(whose, "free", dates), noise).clip(0)
    curves = Curves(model, origin := new_year_before(dates), days_since(origin, dates), None)
    baseline = scipy.linalg.orth(np.array(list(curves.baseline(curves.days).values())).T)
    left = values - baseline @ (baseline.T @ values)
    return curves, left / np.linalg.norm(left), baseline


def thorough(search: Search) -> float:
    """The better of a search six times as long, and plain climbs from 2,000 random starts."""
    longer = Search(search.curves, search.target, search.flatten, effort=6, seed=1)
    starts = np.random.default_rng(2).random((2000, len(search.curves.slots)))
    plain = search.settled(search._climb(starts, 30)[0][:20])
    return min(longer.optima()[1][0], plain[1][0])


def compare(group: str, number: int) -> tuple[float, float, float]:
    """How much worse our sum of squares is, and the seconds of CPU that each search took."""
    search = Search(*problem(group, number))
    start = time.process_time()
    ours = search.optima()[1][0]
    middle = time.process_time()
    excess = ours / thorough(search) - 1
    if excess > 0.001:
        name, points = search.curves.model.name, len(search.target)
        print(f"  {number}: {name} on {points} points, {excess:.1%} worse", flush=True)
    return excess, middle - start, time.process_time() - middle


def main(series: str = "100", *groups: str) -> None:
    for group in groups or SERIES:
        with ProcessPoolExecutor() as pool:
            rows = list(pool.map(partial(compare, group), range(int(series))))
        excess, seconds, longer = np.transpose(rows)
        print(
            f"{group}: within 1% of the least squares in {(excess < 0.01).sum()} of {series}, "
            f"and within 0.1% in {(excess < 0.001).sum()}; {seconds.mean():.1f} s a fit, and "
            f"{longer.sum() / seconds.sum():.0f} times that to check it",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
