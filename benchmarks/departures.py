"""Simulated data with a known truth, and one realistic departure from the tidy case.

Each simulator takes the name of a departure, or "clean", and ignores those that it does not know.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from lobster_analysis.published.curves import published_curve

TAKEN = 0.5  # between two surveys
RATE_RATIO = 0.7
OPENING_STOCK = 2000
FISHING, NATURAL, REPORTING = 0.4, 0.12, 0.5
INDEX = 0.9 ** np.arange(6)
WATER = {"level": 14, "trend": 0, "amplitude": 3, "warmest_day": 180}
MOULT_DAY = 257
MOULT_IN_CURVE = 270  # 28 September, in the published curve for males
AREA_FISHED = 100  # m² a pot


def luck(rng: Generator, sd: float, shape: int | tuple[int, ...], carried: float = 0) -> np.ndarray:
    """Lognormal multipliers with a mean of 1, autocorrelated along the last axis."""
    return np.exp(sd * spells(rng, shape, carried) - sd**2 / 2)


def spells(rng: Generator, shape: int | tuple[int, ...], carried: float) -> np.ndarray:
    """Standard normal values, each carrying over a share of the one before."""
    values = rng.normal(size=shape)
    for step in range(1, values.shape[-1]):
        fresh = np.sqrt(1 - carried**2) * values[..., step]
        values[..., step] = carried * values[..., step - 1] + fresh
    return values


def counts(rng: Generator, mean: np.ndarray, departure: str) -> np.ndarray:
    if departure == "overdispersion":  # a variance of three times the mean
        return rng.negative_binomial(mean / 2, 1 / 3)
    return rng.poisson(mean)


def grid(**levels: object) -> pd.DataFrame:
    return pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)


def pots(
    rng: Generator, departure: str, rates: np.ndarray, shots: int = 10, size: int = 20
) -> pd.DataFrame:
    """`rates` are catches per pot, by survey and then legal and undersized."""
    surveys = len(rates)
    mean = np.broadcast_to(rates.T[..., None, None], (2, surveys, shots, size))
    if departure == "clumping":
        mean = mean * rng.gamma(1.5, 1 / 1.5, (surveys, shots, size))
    if departure in ("shots", "autocorrelation"):
        carried = 0.6 if departure == "autocorrelation" else 0
        shared = luck(rng, 0.3, (surveys, shots), carried)
        own = luck(rng, 0.2, (2, surveys, shots), carried)
        mean = mean * (shared * own)[..., None]
    legal, undersized = counts(rng, mean, departure).reshape(2, -1)
    table = grid(survey=range(surveys), shot=range(1, shots + 1), pot=range(size))
    table["pot"] += size * table["shot"]
    return table.assign(legal=legal, undersized=undersized)


def two_surveys(rng: Generator, departure: str, **design: int) -> pd.DataFrame:
    rates = np.array([[3, 3.6], [3 * (1 - TAKEN), 3.6]])
    if departure == "trend":
        rates[1] *= 0.7
    if departure == "sizes differ":
        rates[1, 1] *= 1.25
    table = pots(rng, departure, rates, **design)
    return table.assign(survey=np.where(table["survey"], "post", "pre"))


def measured(rng: Generator, departure: str) -> pd.DataFrame:
    """The animals of `two_surveys`, spread over five classes on each side of 110 mm."""
    lifts = two_surveys(rng, departure)
    parts = [lifts[lifts["legal"] + lifts["undersized"] == 0]]
    for kind, smallest in (("undersized", 105), ("legal", 110)):
        animals = lifts.loc[lifts.index.repeat(lifts[kind])]
        parts.append(animals.assign(size=smallest + rng.integers(5, size=len(animals))))
    return pd.concat(parts, ignore_index=True)[["survey", "shot", "pot", "size"]]


def years_of_pots(
    rng: Generator, departure: str, later: float
) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """Six years' pots, removals and stocks. `later` multiplies the second survey's catches."""
    stock = rng.uniform(6000, 12000, 6)
    removed = (stock * rng.permutation(np.linspace(0.3, 0.8, 6))).round()
    catchability = np.outer(np.full(6, 3e-4), [1, later])
    if departure == "year effects":
        catchability *= luck(rng, 0.3, 6)[:, None]
    if departure == "survey effects":
        catchability *= luck(rng, 0.2, (6, 2))
    if departure == "trend":
        catchability *= 1.1 ** np.arange(-2.5, 3)[:, None]
    if departure == "seasonal fall":
        catchability[:, 1] *= 0.7
    undersized = np.full((6, 2), 12000) * [1, 0.8 if departure == "sizes differ" else 1]
    animals = np.stack([np.c_[stock, stock - removed], undersized], axis=-1)
    table = pots(rng, departure, (catchability[..., None] * animals).reshape(12, 2))
    removals = grid(year=range(2001, 2007), survey=["pre", "post"])
    table[["year", "survey"]] = removals.loc[table["survey"]].set_axis(table.index)
    return table, removals.assign(removed=np.c_[0 * removed, removed].ravel()), stock


def trial(rng: Generator, departure: str, ratio: float) -> pd.DataFrame:
    """24 shots of ten pots. Each holds both treatments, unless whole shots are treated."""
    table = grid(shot=range(24), pot=range(10))
    baited = (table["shot"] if departure == "whole shots" else table["pot"]) % 2 == 1
    mean = 3 * np.where(baited, ratio, 1)
    if departure in ("shots", "whole shots"):
        mean = mean * luck(rng, 0.3, 24)[table["shot"]]
    if departure == "effect varies":
        mean = mean * luck(rng, 0.3, (24, 2))[table["shot"], baited.astype(int)]
    if departure == "clumping":
        mean = mean * rng.gamma(1.5, 1 / 1.5, len(table))
    treatment = np.where(baited, "bait", "control")
    return table.assign(treatment=treatment, catch=counts(rng, mean, departure))


def depleted(rng: Generator, departure: str, days: int = 15) -> pd.DataFrame:
    effort = rng.integers(40, 60, days)
    catchability = np.full(days, 0.002)
    if departure == "trend":
        catchability *= 0.97 ** np.arange(days)
    if departure in ("overdispersion", "autocorrelation"):
        catchability *= luck(rng, 0.2, days, 0.6 if departure == "autocorrelation" else 0)
    stock, catch = OPENING_STOCK, []
    for hazard in catchability * effort:
        catch.append(rng.binomial(stock, -np.expm1(-hazard)))
        stock -= catch[-1]
    return pd.DataFrame({"day": range(1, days + 1), "catch": catch, "effort": effort})


def tags(rng: Generator, departure: str, years: int = 5, released: int = 1000) -> pd.DataFrame:
    reporting = np.full(years, REPORTING)
    if departure == "year effects":
        reporting *= luck(rng, 0.15, years)
    if departure == "trend":
        reporting *= 0.9 ** np.arange(years)
    total = FISHING + NATURAL
    rows = []
    for year in range(years):
        alive = np.exp(-total * np.arange(years - year))
        chances = alive * reporting[year:] * FISHING / total * -np.expm1(-total)
        chances = np.r_[chances, 1 - chances.sum()]
        if departure == "overdispersion":  # three times the multinomial variance
            chances = rng.dirichlet(chances * (released - 3) / 2)
        returned = np.r_[np.full(year, -1), rng.multinomial(released, chances)[:-1]]
        by_year = {str(2000 + later): count for later, count in enumerate(returned)}
        rows.append({"release_year": 2000 + year, "released": released, **by_year})
    return pd.DataFrame(rows)


def logbook(rng: Generator, departure: str, records: int = 1500) -> pd.DataFrame:
    year, month, area, vessel = (rng.integers(n, size=records) for n in (len(INDEX), 12, 3, 15))
    effort = rng.integers(20, 61, records)
    rate = 0.5 * INDEX[year] * (1 + area / 2) * np.exp(0.4 * np.cos(month / 2))
    rate *= luck(rng, 0.3, 15)[vessel]
    if departure == "clumping":
        rate *= rng.gamma(3, 1 / 3, records)
    if departure == "vessel effects":
        rate *= luck(rng, 0.2, (len(INDEX), 15))[year, vessel]
    if departure in ("month effects", "autocorrelation"):
        carried = 0.6 if departure == "autocorrelation" else 0
        rate *= luck(rng, 0.3, len(INDEX) * 12, carried)[12 * year + month]
    if departure == "area effects":
        rate *= luck(rng, 0.2, (len(INDEX), 3))[year, area]
    if departure == "year effects":
        rate *= luck(rng, 0.15, len(INDEX))[year]
    if departure == "trend":
        rate *= 1.03**year
    columns = {"year": 2001 + year, "month": month + 1, "area": area, "vessel": vessel}
    return pd.DataFrame(columns).assign(catch=counts(rng, rate * effort, departure), effort=effort)


def water(rng: Generator, departure: str) -> pd.DataFrame:
    """Two years of daily readings."""
    days = np.arange(730)
    wave = WATER["amplitude"] * np.cos(2 * np.pi * (days - WATER["warmest_day"]) / 365.25)
    noise = spells(rng, len(days), np.exp(-1 / 120) if departure == "autocorrelation" else 0)
    if departure == "year effects":
        noise += rng.normal(0, 0.5, 2)[days // 365]
    dates = pd.Timestamp("2001-01-01") + pd.to_timedelta(days, "D")
    return pd.DataFrame({"date": dates, "temperature": WATER["level"] + wave + 0.7 * noise})


def seasons(rng: Generator, departure: str) -> pd.DataFrame:
    """51 surveys of the published curve for males."""
    dates = pd.date_range("1999-01-14", "2000-04-14", freq="9D")
    curve = published_curve("male", "free", dates)
    noise = 7 * spells(rng, len(dates), 0.6 if departure == "autocorrelation" else 0)
    if departure == "overdispersion":  # noise in proportion to the mean
        noise *= curve / curve.mean()
    if departure == "trend":
        curve = curve * np.linspace(0.8, 1.2, len(dates))
    return pd.DataFrame({"date": dates, "catchability": (curve + noise).clip(0)})


def recaptures(rng: Generator, departure: str, animals: int = 600) -> pd.DataFrame:
    """Marked on 1 March, and recaptured on one of 20 weekly days from July."""
    visit = rng.integers(20, size=animals)
    day = 190 + 7 * visit
    moult = rng.normal(MOULT_DAY, 22, animals)
    if departure == "shots":  # each day's animals come from a reef that is early or late
        moult += rng.normal(0, 10, 20)[visit]
    recaptured = pd.Timestamp("2001-01-01") + pd.to_timedelta(day, "D")
    released = pd.Timestamp("2001-03-01")
    return pd.DataFrame({"released": released, "recaptured": recaptured, "moulted": moult < day})


def reef(rng: Generator, departure: str) -> pd.DataFrame:
    """Six months, each with four days of 20 pots and a day of ten transects."""
    hauled = pots(rng, departure, np.full((6, 2), 0.02 * AREA_FISHED), shots=4)
    hauled = hauled.assign(month=hauled["survey"] + 1, day=hauled["shot"], sample=hauled["pot"])
    hauled = hauled.assign(gear="pot", count=hauled["legal"], effort=1)
    dived = grid(month=range(1, 7), sample=range(10)).assign(day=9, gear="dive", effort=400)
    dived["count"] = counts(rng, np.full(len(dived), 0.02 * 400), departure)
    table = pd.concat([hauled, dived], ignore_index=True)
    table["date"] = pd.to_datetime(table[["month", "day"]].assign(year=2001))
    return table[["date", "gear", "sample", "count", "effort"]]
