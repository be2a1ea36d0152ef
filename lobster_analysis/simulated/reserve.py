"""Simulated series with the dates, curves and noise of Ziegler (2002)."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..catchability.dates import YEAR, day_of_year, days_since
from ..catchability.sampling import spread_matrix
from ..published.curves import baseline, published_curve
from ..tables import load

# The thesis gives months but not days: one survey a month, and two in May 1999.
_MONTHLY = pd.date_range("1999-01-01", "2000-04-01", freq="MS") + pd.Timedelta(days=13)
SURVEYS = _MONTHLY.drop("1999-05-14").union(pd.to_datetime(["1999-05-07", "1999-05-21"]))
# From the sums of squares in Table 4.5, less the parameters of the baseline and the events.
NOISE = {"male": np.sqrt(1697.4 / (17 - 8)), "female": np.sqrt(1212.1 / (17 - 9))}
# Each size class's lower bound, density per 100 m² and relative catchability. The totals are the
# thesis's; the split between classes is ours.
CLASSES = {
    "male": (np.arange(80, 180, 20), [0.7, 0.6, 0.5, 0.4, 0.2], [0.25, 0.55, 0.9, 1.3, 1.5]),
    "female": (np.arange(80, 130, 10), [0.6, 0.6, 0.6, 0.6, 0.3], [0.25, 0.45, 0.8, 1.1, 1.2]),
}


def temperature(rng: Generator) -> pd.DataFrame:
    dates = pd.date_range("1999-01-01", "2000-04-14")
    spells = np.convolve(rng.normal(size=len(dates) + 9), np.ones(10) / np.sqrt(10), "valid")
    readings = baseline("temperature", dates) + 0.5 * spells
    return pd.DataFrame({"date": dates, "temperature": readings.round(1)})


def catchability(rng: Generator) -> pd.DataFrame:
    """Normal noise about the free models' curves, cut off at zero."""
    parts = []
    for sex, noise in NOISE.items():
        values = rng.normal(published_curve(sex, "free", SURVEYS), noise).clip(0).round(1)
        parts.append(pd.DataFrame({"date": SURVEYS, "sex": sex, "catchability": values}))
    return pd.concat(parts, ignore_index=True)


def reef_counts(rng: Generator) -> pd.DataFrame:
    """Ten transects of 400 m² in most months, and four days of 24 pots in every survey."""
    rows = []
    undived = ["1999-01", "1999-04", "1999-08", "1999-09", "1999-10", "1999-11"]
    for sex, (sizes, per_100, relative) in CLASSES.items():
        density = np.array(per_100) / 100
        seen = density @ spread_matrix(sizes.astype(float), 11)
        for date, q in zip(SURVEYS, published_curve(sex, "free", SURVEYS).clip(3), strict=True):
            samples = [("pot", n, 24, q * density * relative) for n in range(1, 5)]
            if f"{date:%Y-%m}" not in undived and date.day < 20:
                samples += [("dive", n, 400, seen) for n in range(1, 11)]
            for gear, sample, effort, rate in samples:
                counts = rng.negative_binomial(rate * effort, 0.5)  # a variance of twice the mean
                for size, count in zip(sizes, counts, strict=True):
                    rows.append((date, gear, sample, sex, size, count, effort))
    table = pd.DataFrame(rows, columns=["date", "gear", "sample", "sex", "size", "count", "effort"])
    return table.sort_values(["date", "gear", "sample"], kind="stable", ignore_index=True)


def moult_recaptures(rng: Generator, animals: int = 580) -> pd.DataFrame:
    """Males clipped in January or March 1999. 98% moult about 15 September, with an SD of 21.8."""
    released = SURVEYS[rng.choice([0, 2], animals)]
    recaptured = SURVEYS[rng.integers(3, len(SURVEYS), animals)]
    start, end = (days_since(pd.Timestamp("1999-01-01"), dates) for dates in (released, recaptured))
    moult = rng.normal(day_of_year("15 September"), 21.8, animals)
    in_season = (moult < end) & (rng.random(animals) < 0.98)
    stray = rng.poisson(0.045 * (end - start) / YEAR) > 0
    moulted = np.where(in_season | stray, "yes", "no")
    table = pd.DataFrame({"released": released, "recaptured": recaptured, "moulted": moulted})
    return table.sort_values(["released", "recaptured"], kind="stable", ignore_index=True)


def monthly_fishery(rng: Generator, noise: float = 0.12) -> pd.DataFrame:
    """Area 8's printed catches and exploitation rates, spread over months by the published curve.

    Catchability follows the same curve in every season. The monthly shares of catch are ours.
    """
    shares = np.array([22, 19, 17, 13, 10, 5, 3, 3, 4, 4]) / 100
    parts = []
    for season in load("fishery_area_seasons").query("area == 8").itertuples():
        dates = pd.date_range(f"{season.year}-11-01", periods=10, freq="MS") + pd.Timedelta(days=14)
        catch = np.diff(np.r_[0, shares.cumsum() * season.catch_number].round()).astype(int)
        present = season.catch_number / season.exploitation_rate - catch.cumsum() + catch / 2
        q = 2.8e-6 * published_curve("area 8", "free", dates) * rng.lognormal(0, noise, 10)
        effort = (catch / q / present).round().astype(int)
        columns = {"year": season.year, "month": dates.month, "catch": catch, "effort": effort}
        parts.append(pd.DataFrame(columns).assign(exploitation=season.exploitation_rate))
    return pd.concat(parts, ignore_index=True)
