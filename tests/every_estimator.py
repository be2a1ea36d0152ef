"""One row for each estimator: how to simulate its table, how to call it, and what must not matter.

Each maker takes `size`, which scales the counts, and `signal`, which is 0 for pure noise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import lobster_analysis as la


def grid(**levels):
    return pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)


def trial(rng, size, signal):
    pots = grid(reef=["north", "south"], bait=["control", "squid", "$a_b$ <i>"], pot=range(4))
    mean = 5 * size * np.where(pots.bait == "control", 1, 1 - 0.7 * signal)
    return pots.assign(count=rng.poisson(mean * np.where(pots.reef == "north", 2, 1)))


def surveys(rng, size, signal):
    rows = grid(year=range(2001, 2006), survey=["pre", "post"]).assign(effort=40)
    stock, taken = (
        np.repeat(rng.uniform(500, 900, 5), 2),
        np.tile([0, 1], 5) * rng.uniform(0.2, 0.8, 10),
    )
    mean = 0.2 * size * stock * (1 - signal * taken)
    fleet = -np.log(1 - taken) * rng.uniform(900, 1100, 10)
    rows["undersized"] = np.random.default_rng(0).poisson(150 * size, 10)
    return rows.assign(catch=rng.poisson(mean), removed=stock * taken, commercial_effort=fleet)


def days(rng, size, signal):
    effort = rng.uniform(8, 12, rng.integers(3, 9))
    left = np.exp(-0.025 * signal * (effort.cumsum() - effort))
    return pd.DataFrame({"catch": rng.poisson(10 * size * effort * left), "effort": effort})


def pots(rng, size, signal):
    rows = grid(survey=["pre", "post"], pot=range(30))
    legal = rng.poisson(3 * size * np.where(rows.survey == "pre", 1, 1 - 0.6 * signal))
    return rows.assign(legal=legal, undersized=rng.poisson(4 * size, len(rows)))


def measured(rng, size, signal):
    rows = grid(survey=["pre", "post"], pot=range(20), size=np.arange(100.0, 116))
    fished = (rows.survey == "post") & (rows["size"] >= 110)
    rows["count"] = rng.poisson(0.6 * size * (1 - 0.6 * signal * fished))
    empty = grid(survey=["pre", "post"], pot=range(20))
    caught = rows.query("count > 0")
    return empty.merge(caught, how="left").assign(legal_size=110.0)


def reef(rng, size, signal):
    dates = pd.to_datetime(["2001-01-15", "2001-04-15", "2001-07-15", "2001-10-15"])
    rows = grid(
        date=dates, gear=["dive", "pot"], sample=range(4), sex=["male"], size=[80, 100, 120]
    )
    active = np.where(rows.gear == "pot", 1 + 0.6 * signal * np.cos(rows.date.dt.month / 2), 1)
    effort = np.where(rows.gear == "pot", 1.0, 400.0)
    return rows.assign(count=rng.poisson(4 * size * active), effort=effort)


def logbook(rng, size, signal):
    rows = grid(year=[2001, 2002], month=range(1, 7)).assign(effort=rng.uniform(50, 90, 12))
    catch = rng.poisson(3 * size * rows.effort * (1 - 0.1 * signal * rows.month))
    return rows.assign(catch=catch, exploitation=0.6)


def trips(rng, size, signal):
    rows = grid(year=range(2001, 2005), area=["east", "west"], vessel=range(6), trip=range(2))
    rows["effort"] = rng.integers(20, 60, len(rows))
    rate = np.where(rows.area == "east", 1, 2) * (1 - 0.2 * signal) ** (rows.year - 2001)
    return rows.drop(columns="trip").assign(catch=rng.poisson(size * rate * rows.effort))


def water(rng, size, signal):
    date = pd.date_range("2001-01-01", periods=10 + int(30 * size), freq="23D")
    wave = np.cos(2 * np.pi * (date.day_of_year - rng.uniform(-20, 20)) / 365.25)
    return pd.DataFrame({"date": date, "temperature": rng.normal(14 + 3 * signal * wave, 0.5)})


def series(rng, size, signal):
    rows = water(rng, size, signal)
    q = rng.lognormal(np.log(rows.temperature - 8), 0.2)
    return pd.DataFrame({"date": rows.date, "catchability": q})


def moults(rng, size, signal):
    count = 8 + int(120 * size)
    start, days = rng.integers(100, 280, count), rng.integers(20, 150, count)
    moult = rng.normal(260, 20, count)
    moulted = (start < moult) & (moult < start + days) if signal else rng.random(count) < 0.4
    first = pd.Timestamp("2001-01-01") + pd.to_timedelta(start, "D")
    return pd.DataFrame(
        {"released": first, "recaptured": first + pd.to_timedelta(days, "D"), "moulted": moulted}
    )


def tags(rng, size, signal):
    released = 10 + int(600 * size)
    rows = pd.DataFrame({"release_year": range(2001, 2005), "released": released})
    for year in range(2001, 2005):
        age = year - rows.release_year
        returned = rng.binomial(released, 0.08 * (1 - 0.5 * signal) ** age.clip(0))
        rows[str(year)] = np.where(age >= 0, returned, np.nan)
    return rows


def shares(rng, size, signal):
    seen = np.full(3, 4 + int(100 * size))
    drawn = {
        name: rng.binomial(seen, p) / seen for name, p in (("a", 0.3), ("b", 0.3 + signal / 5))
    }
    return pd.DataFrame({**drawn, "n": seen})


def guesses(rng, size, signal):
    true = rng.uniform(80, 160, 4 + int(40 * size))
    return pd.DataFrame({"measured": true, "estimated": rng.normal(true * (1 + signal / 10), 8)})


def recaptures(rng, size, signal):
    tagged = np.full(4, 3 + int(200 * size))
    again = rng.binomial(tagged, 0.1 + 0.05 * signal * np.arange(4))
    return pd.DataFrame({"size": [80, 100, 120, 140], "tagged": tagged, "recaptured": again})


@dataclass(frozen=True)
class Case:
    make: Callable
    fit: Callable
    rescale: tuple[str, ...] = ()  # columns whose unit may change
    unit_free: tuple[str, ...] = ()  # quantities that must then stay as they are
    ordered: bool = False  # whether the order of the rows is part of the data
    removed: Callable | None = None  # the least that the abundance can be


_FITS = {}


def shared_fit(rows, model="1q"):
    """Several estimators start from the same fit to the same table."""
    key = rows.to_csv(), repr(rows.attrs), model
    if key not in _FITS:
        _FITS[key] = la.index_removal(rows, model=model)
    return _FITS[key]


def removal(model):
    most = lambda rows: rows.groupby("year").removed.max().to_numpy()  # noqa: E731
    fit = lambda rows: shared_fit(rows, model)  # noqa: E731
    return Case(surveys, fit, ("removed",), ("exploitation",), removed=most)


def depleted(method):
    fit = lambda rows: la.depletion(rows, method=method)  # noqa: E731
    return Case(days, fit, ("effort",), ("abundance",), True, lambda rows: rows.catch.sum())


TWICE = {"before": "pre", "after": "post", "rng": 1}
SMOOTH = [la.SeasonalModel("wave", trend=None), la.SeasonalModel("wave and trend")]
BLOCKED = {"by": "bait", "within": "reef"}
CASES = {
    "anova": Case(trial, lambda t: la.anova(t, "count", by=["bait", "reef"])),
    "tukey_hsd": Case(trial, lambda t: la.tukey_hsd(t, "count", by="bait", adjust_for="reef")),
    "rate_ratios": Case(trial, lambda t: la.rate_ratios(t, "count", by="bait", adjust_for="reef")),
    "control_binomial_test": Case(trial, lambda t: la.control_binomial_test(t, "count", **BLOCKED)),
    "control_randomisation_test": Case(
        trial, lambda t: la.control_randomisation_test(t, "count", **BLOCKED, resamples=500, rng=1)
    ),
    "mean_difference_test": Case(
        trial, lambda t: la.mean_difference_test(t, "count", **BLOCKED, rng=1)
    ),
    "dispersion_index": Case(trial, lambda t: la.dispersion_index(t, "count", by="bait")),
    **{f"index_removal {model}": removal(model) for model in ("annual", "1q", "2q", "joint")},
    "compare_models": Case(
        surveys, lambda t: la.compare_models(*(shared_fit(t, m) for m in ("1q", "2q")))
    ),
    "abundance_regression": Case(surveys, lambda t: la.abundance_regression(shared_fit(t))),
    "effort_regression": Case(
        surveys, lambda t: la.effort_regression(shared_fit(t)), ("removed",), ("slope",)
    ),
    "baranov_catchability": Case(
        surveys, lambda t: la.baranov_catchability(shared_fit(t), natural_mortality=0.1)
    ),
    "problem_year_abundance": Case(surveys, lambda t: la.problem_year_abundance(t, year=2002)),
    "removal_sensitivity": Case(surveys, la.removal_sensitivity),
    **{f"depletion {method}": depleted(method) for method in ("leslie", "delury", "removal")},
    "exploitation_rate cir": Case(pots, lambda t: la.exploitation_rate(t, **TWICE, resamples=500)),
    "exploitation_rate ir": Case(
        pots, lambda t: la.exploitation_rate(t, **TWICE, method="ir", resamples=500)
    ),
    "biomass": Case(
        pots,
        lambda t: la.biomass(la.exploitation_rate(t, **TWICE, resamples=500), catch=60),
        removed=lambda _: 60,
    ),
    "survey_precision": Case(pots, lambda t: la.survey_precision(t, **TWICE, pots=(50, 100))),
    "pots_needed": Case(pots, lambda t: la.pots_needed(t, **TWICE, width=0.3)),
    "size_class_diagnostics": Case(
        measured, lambda t: la.size_class_diagnostics(t, **TWICE, resamples=200)
    ),
    "direct_catchability": Case(reef, la.direct_catchability),
    "relative_selectivity": Case(
        reef,
        lambda t: la.relative_selectivity(la.direct_catchability(t)),
        ("effort",),
        ("selectivity",),
    ),
    "fishery_catchability": Case(
        logbook, la.fishery_catchability, ("catch", "effort"), ("relative_catchability",), True
    ),
    "standardise_cpue": Case(trips, la.standardise_cpue, ("catch",), ("index", "raw_index")),
    "g_test": Case(
        shares, lambda t: la.g_test(t, share="a", of="n", against="b", against_of="n"), ordered=True
    ),
    "temperature_cycle": Case(water, la.temperature_cycle),
    "seasonal_catchability": Case(
        series,
        lambda t: la.seasonal_catchability(
            t, la.SeasonalModel("dip", [la.Event("moult")], trend=None)
        ),
        ("catchability",),
        ("peak",),
    ),
    "temperature_regression": Case(
        lambda *drawn: series(*drawn).assign(temperature=lambda t: 9 + t.date.dt.month % 7),
        la.temperature_regression,
    ),
    "rank_seasonal_models": Case(
        series, lambda t: la.rank_seasonal_models(la.seasonal_catchability(t, m) for m in SMOOTH)
    ),
    "compare_seasonal_models": Case(
        lambda rng, size, signal: series(rng, size / 10, signal), la.compare_seasonal_models
    ),
    "diver_size_bias": Case(guesses, la.diver_size_bias),
    "recapture_selectivity": Case(recaptures, la.recapture_selectivity),
    "moult_timing": Case(moults, la.moult_timing),
    "brownie": Case(tags, la.brownie),
    "tag_mortality": Case(tags, lambda t: la.tag_mortality(t, reporting_rate=0.5)),
    "reporting_rate_profile": Case(tags, lambda t: la.reporting_rate_profile(t, rates=[0.3, 1])),
}

# Size and signal: plenty of data, little, almost none, and plenty of noise.
CONDITIONS = [(1, 1), (0.1, 1), (0.01, 1), (1, 0)]
SEEDS = range(3)


@cache
def fits_by_condition(name):
    """By size, signal and seed: each table with its result, unless the estimator refused it."""
    found = {}
    for size, signal in CONDITIONS:
        for seed in SEEDS:
            table = CASES[name].make(np.random.default_rng(seed), size, signal)
            try:
                found[size, signal, seed] = table, CASES[name].fit(table)
            except la.DataError:
                assert (size, signal) != (1, 1)
    return found
