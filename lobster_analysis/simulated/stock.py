"""Simulated observations of a stock that has the printed CRA 4/5 parameters and real catches."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..published.assessment import printed_parameters
from ..tables import load
from ..tables.layouts.stock import HALF_YEARS, STAGES

RECRUITMENT_YEARS = range(1977, 1996)
# The printed 14.87 cannot support the catches of the 1980s without the paper's own deviations.
# This value does, and leaves the stock at the quarter of its unfished size that the paper found.
LN_MEAN_RECRUITMENT = 15.2
GROWTH_CHANGE = 1985


def true_parameters(seed: int = 2) -> dict[str, float]:
    """The printed posterior mode, with recruitment of our own."""
    deviations = np.random.default_rng(seed).normal(0, 0.4, len(RECRUITMENT_YEARS))
    names = (f"recruitment_{year}" for year in RECRUITMENT_YEARS)
    ours = dict(zip(names, deviations, strict=True), ln_mean_recruitment=LN_MEAN_RECRUITMENT)
    return printed_parameters() | ours


def changed_growth(faster: float, seed: int = 2) -> dict[str, float]:
    """The same stock, but with gains at a moult `faster` times as large before GROWTH_CHANGE."""
    p = true_parameters(seed)
    for name in [name for name in p if "growth" in name]:
        p[f"{name}_from_{GROWTH_CHANGE}"] = value = p.pop(name)
        p[f"{name}_before_{GROWTH_CHANGE}"] = value * (faster if "slope" in name else 1)
    return p


@cache
def _truth(seed: int, faster: float = 1) -> dict[str, Any]:
    from ..assessment import Settings, run_stock

    catches = load("nz_cra45_half_years")
    if faster == 1:
        run = run_stock(catches, true_parameters(seed))
    else:
        periods = Settings(growth_changes=(GROWTH_CHANGE,))
        run = run_stock(catches, changed_growth(faster, seed), settings=periods)
    stock, vulnerability = run._solution.problem.stock, run._solution.at_centre[0].vulnerability
    return {"run": run, "sizes": stock.sizes, "in_pots": run.numbers * vulnerability[stock.epoch]}


def catch_rates(rng: Generator, seed: int = 2, faster: float = 1) -> pd.DataFrame:
    rows = _truth(seed, faster)["run"].rows("vulnerable_biomass").query("year >= 1979")
    index = rows["estimate"] / rows["estimate"].mean() * rng.lognormal(0, 0.15, len(rows))
    return rows[["year", "season"]].assign(catch_rate=index.round(3), log_error=0.15)


def lengths(rng: Generator, seed: int = 2, faster: float = 1) -> pd.DataFrame:
    """A random sample of 400 in each half-year from 1987."""
    truth, rows = _truth(seed, faster), []
    for year in range(1987, 1997):
        for season, caught in zip(HALF_YEARS, truth["in_pots"][year - 1945], strict=True):
            counts = rng.multinomial(400, caught.ravel() / caught.sum()).reshape(caught.shape)
            rows += [
                (year, season, STAGES[i], int(truth["sizes"][j]), counts[i, j], 400)
                for i, j in np.argwhere(counts)
            ]
    return pd.DataFrame(
        rows, columns=["year", "season", "stage", "size", "count", "effective_sample"]
    )


def tags(rng: Generator, seed: int = 2, faster: float = 1, year: int = 1993) -> pd.DataFrame:
    """As many of each sex as the paper's Table 6, at large for one to three half-years."""
    p, parts = true_parameters(seed), []
    for sex, animals, main_season in (("male", 769, 1), ("female", 351, 0)):
        start, at_large = rng.integers(0, 4, animals), rng.integers(1, 4, animals)
        released = size = (45 + rng.gamma(2.5, 4.5, animals)).round(1)
        for step in (1, 2, 3):
            moults = (step <= at_large) & (
                ((start + step) % 2 == main_season) | (size < p[f"max_size_two_moults_{sex}"])
            )
            size = size + moults * faster * np.maximum(
                p[f"growth_slope_{sex}"] * (size - p[f"zero_growth_size_{sex}"]), 0
            )
        dates = pd.date_range(f"{year}-07-01", periods=8, freq="6MS")
        columns = {"sex": sex, "released": dates[start], "recaptured": dates[start + at_large]}
        parts.append(
            pd.DataFrame(
                columns | {"release_size": released, "recapture_size": rng.normal(size, 2).round(1)}
            )
        )
    return pd.concat(parts, ignore_index=True)


def settlement(rng: Generator, seed: int = 2) -> pd.DataFrame:
    rows = _truth(seed)["run"].rows("recruitment").query("1983 <= year <= 1995")
    index = rows["estimate"] * rng.lognormal(0, 0.3, len(rows))
    return pd.DataFrame({"year": rows["year"] - 2, "settlement": index.round(3)})


def growth_study(
    rng: Generator, faster: float, tagged: tuple[int, ...] = (1980,), seed: int = 2
) -> dict[str, pd.DataFrame]:
    """Observations of the stock of `changed_growth`, with the tags shared among these years."""
    made = [tags(rng, seed, faster if year < GROWTH_CHANGE else 1, year) for year in tagged]
    seen = {
        "catch_rates": catch_rates(rng, seed, faster),
        "lengths": lengths(rng, seed, faster),
        "tags": pd.concat([part[:: len(made)] for part in made], ignore_index=True),
        "settlement": settlement(rng, seed),
    }
    for table in seen.values():
        table.attrs = {"simulated": True}
    return seen
