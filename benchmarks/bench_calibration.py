"""How often each estimator is wrong in silence: its 95% interval misses, and no check fails.

Arguments may give the replicates in each cell, and then the estimators to run.
"""

import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import departures as simulate
import numpy as np
import pandas as pd
from numpy.random import Generator

import lobster_analysis as la
from lobster_analysis.results import quietly

Trial = tuple[la.Result, pd.DataFrame, float | np.ndarray]  # a fit, its rows to judge, their truth
STORED = Path(__file__).parents[1] / "data/simulated_calibration.csv"
TWICE = {"before": "pre", "after": "post", "resamples": 1000, "rng": 1}


def exploitation(method: str, rng: Generator, departure: str) -> Trial:
    design = {"shots": 3, "size": 60} if departure == "three shots" else {}
    table = simulate.two_surveys(rng, departure.removeprefix("three "), **design)
    fit = la.exploitation_rate(table, method=method, **TWICE)
    return fit, fit.table, simulate.TAKEN


def diagnostics(rng: Generator, departure: str) -> Trial:
    fit = la.size_class_diagnostics(simulate.measured(rng, departure), legal_size=110, **TWICE)
    ratio = fit.rows("ir_deviation")[["estimate", "lower", "upper"]] + 1
    return fit, ratio, 1


def index_removal(model: str, rng: Generator, departure: str) -> Trial:
    later = 0.6 if model in ("2q", "joint") else 1
    pots, removals, stock = simulate.years_of_pots(rng, departure, later)
    fit = la.index_removal(la.survey_totals(pots, removals), model=model)
    return fit, fit.rows("abundance"), stock


def rate_ratio(rng: Generator, departure: str) -> Trial:
    table = simulate.trial(rng, departure, simulate.RATE_RATIO)
    fit = la.rate_ratios(table, "catch", by="treatment")
    return fit, fit.table, simulate.RATE_RATIO


def no_effect(test: Callable[..., la.Result], rng: Generator, departure: str) -> Trial:
    """A test has no interval, so it misses when it finds an effect that is not there."""
    fit = test(simulate.trial(rng, departure, 1), "catch", by="treatment")
    p_value = fit.table.get("two_tailed_p_value", fit.table["p_value"])[0]
    verdict = {"estimate": np.nan, "lower": 0, "upper": 0 if p_value < 0.05 else 2}
    return fit, pd.DataFrame([verdict]), 1


def depletion(method: str, rng: Generator, departure: str) -> Trial:
    fit = la.depletion(simulate.depleted(rng, departure), method=method)
    return fit, fit.rows("abundance"), simulate.OPENING_STOCK


def tag_mortality(rng: Generator, departure: str) -> Trial:
    fit = la.tag_mortality(simulate.tags(rng, departure), natural_mortality=simulate.NATURAL)
    return fit, fit.rows("fishing_mortality"), simulate.FISHING


def brownie(rng: Generator, departure: str) -> Trial:
    fit = la.brownie(simulate.tags(rng, departure))
    return fit, fit.rows("survival"), np.exp(-simulate.FISHING - simulate.NATURAL)


def logbook(rng: Generator, departure: str) -> Trial:
    fit = la.standardise_cpue(simulate.logbook(rng, departure))
    return fit, fit.rows("index"), simulate.INDEX / np.exp(np.log(simulate.INDEX).mean())


def temperature(rng: Generator, departure: str) -> Trial:
    fit = la.temperature_cycle(simulate.water(rng, departure))
    return fit, fit.unwrapped[:4], np.array(list(simulate.WATER.values()))


def seasonal(rng: Generator, departure: str) -> Trial:
    model = la.seasonal_presets("male")["6"]
    fit = la.seasonal_catchability(simulate.seasons(rng, departure), model)
    moult = fit.unwrapped.query("quantity == 'peak' and event == 'moult'")
    return fit, moult, simulate.MOULT_IN_CURVE


def moult(rng: Generator, departure: str) -> Trial:
    fit = la.moult_timing(simulate.recaptures(rng, departure))
    return fit, fit.unwrapped.query("quantity == 'peak'"), simulate.MOULT_DAY


def direct(rng: Generator, departure: str) -> Trial:
    fit = la.direct_catchability(simulate.reef(rng, departure))
    return fit, fit.rows("catchability"), simulate.AREA_FISHED


@dataclass(frozen=True)
class Ladder:
    """An estimator's departures: those that its data can reveal, and those that they cannot."""

    run: Callable[[Generator, str], Trial]
    visible: tuple[str, ...]
    hidden: tuple[str, ...] = ()

    @property
    def departures(self) -> tuple[str, ...]:
        return ("clean", *self.visible, *self.hidden)


POTS = ("clumping", "overdispersion", "shots", "autocorrelation")
YEARS = (*POTS, "year effects", "survey effects", "trend")
TRIALS = ("clumping", "overdispersion", "shots", "whole shots", "effect varies")
FLEET = ("clumping", "overdispersion", "vessel effects", "month effects", "area effects")
SHUFFLED = partial(la.mean_difference_test, resamples=1000, rng=1)
LADDERS = {
    "Change-in-ratio": Ladder(
        partial(exploitation, "cir"), (*POTS, "three shots", "trend"), ("sizes differ",)
    ),
    "Index-removal rate": Ladder(partial(exploitation, "ir"), (*POTS, "three shots", "trend")),
    "Size diagnostics": Ladder(diagnostics, POTS),
    "Annual": Ladder(partial(index_removal, "annual"), YEARS),
    "1qIR": Ladder(partial(index_removal, "1q"), (*YEARS, "seasonal fall")),
    "2qIR": Ladder(partial(index_removal, "2q"), YEARS),
    "Joint": Ladder(partial(index_removal, "joint"), YEARS, ("sizes differ",)),
    "Rate ratio": Ladder(rate_ratio, TRIALS),
    "Analysis of variance": Ladder(partial(no_effect, la.anova), TRIALS),
    "Randomisation test": Ladder(partial(no_effect, SHUFFLED), TRIALS),
    "Depletion": Ladder(
        partial(depletion, "leslie"), ("overdispersion", "autocorrelation"), ("trend",)
    ),
    "Tag mortality": Ladder(tag_mortality, ("overdispersion",), ("year effects", "trend")),
    "Brownie": Ladder(brownie, ("overdispersion", "year effects", "trend")),
    "Logbook index": Ladder(logbook, (*FLEET, "autocorrelation"), ("year effects", "trend")),
    "Temperature": Ladder(temperature, ("autocorrelation",), ("year effects",)),
    "Seasonal curve": Ladder(seasonal, ("overdispersion", "autocorrelation", "trend")),
    "Moult timing": Ladder(moult, ("shots",)),
    "Direct catchability": Ladder(direct, POTS),
}


@dataclass(frozen=True)
class Cell:
    """Shares of all the intervals, or for `flagged` of the fits."""

    bias: float  # the median relative error
    coverage: float
    flagged: float
    silent: float
    commonest: str  # the key of the check that failed most


def calibrate(estimator: str, departure: str, replicates: int) -> Cell:
    errors, held, flagged, keys = [], [], [], []
    for seed in range(replicates):
        with quietly():
            fit, rows, truth = LADDERS[estimator].run(np.random.default_rng(seed), departure)
        errors += list(rows["estimate"] / np.where(truth, truth, np.nan) - 1)
        held.append(((rows["lower"] <= truth) & (truth <= rows["upper"])).mean())
        flagged.append(bool(fit.failed))
        keys += [check.key for check in fit.failed]
    silent = (1 - np.array(held)) * ~np.array(flagged)
    bias = pd.Series(errors, dtype=float).dropna().median()
    commonest = max(sorted(keys), key=keys.count, default="")
    return Cell(bias, np.mean(held), np.mean(flagged), silent.mean(), commonest)


def stored_row(estimator: str, departure: str, replicates: int) -> dict[str, Any]:
    """A row of the stored table, in whole per cents."""
    cell = calibrate(estimator, departure, replicates)
    shares = {
        "bias": cell.bias,
        "coverage": cell.coverage,
        "flagged": cell.flagged,
        "silent": cell.silent,
    }
    return {
        "estimator": estimator,
        "departure": departure,
        **{f"{name}_percent": np.round(100 * share) + 0 for name, share in shares.items()},
        "commonest_check": cell.commonest if cell.flagged > 0.1 else "",
        "visible": "no" if departure in LADDERS[estimator].hidden else "yes",
    }


def markdown_row(row: Mapping[str, Any]) -> str:
    """A row of the table in docs/calibration.md."""
    silent = f"{row['silent_percent']:.0f}%"
    if row["visible"] == "no":
        silent += ", cannot be seen"
    elif row["silent_percent"] > 10:
        silent = f"**{silent}**"
    bias = f"{row['bias_percent']:+.0f}%".replace("+0%", "0%").replace("+nan%", "")
    flagged = f"{row['flagged_percent']:.0f}%"
    if row["commonest_check"]:
        flagged += f" `{row['commonest_check']}`"
    name = f"**{row['estimator']}**" if row["departure"] == "clean" else ""
    cells = [name, row["departure"], bias, f"{row['coverage_percent']:.0f}%", flagged, silent]
    return f"| {' | '.join(cells)} |"


def main(replicates: str = "200", *estimators: str) -> None:
    """With no arguments, this also rewrites the table that the book quotes."""
    cells = [(name, one) for name in estimators or LADDERS for one in LADDERS[name].departures]
    print("| Estimator | Departure | Bias | Coverage | Flagged | Wrong in silence |")
    print("| --- | --- | --: | --: | --- | --- |")
    rows = []
    with ProcessPoolExecutor() as pool:
        measure = partial(stored_row, replicates=int(replicates))
        for row in pool.map(measure, *zip(*cells, strict=True)):
            print(markdown_row(row), flush=True)
            rows.append(row)
    if replicates == "200" and not estimators:
        pd.DataFrame(rows).to_csv(STORED, index=False, float_format="%.0f")


if __name__ == "__main__":
    main(*sys.argv[1:])
