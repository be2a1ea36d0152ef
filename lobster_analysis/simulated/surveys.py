"""Simulated pot surveys, with a known exploitation rate."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..abundance import index_removal_batch
from ..abundance.joint import joint_stocks
from ..exploitation import count_pots

LEGAL_SIZE = 110
SIZES = np.arange(102, 122)


def measurements(
    rng: Generator, pots: int = 200, exploitation: float = 0.6, change: float | np.ndarray = 1.0
) -> pd.DataFrame:
    """Males in two surveys of clumped pots. `change` multiplies the later catch of each size."""
    mean = 0.45 * np.exp(-0.5 * ((SIZES - 106) / 6) ** 2)
    later = mean * change * np.where(SIZES >= LEGAL_SIZE, 1 - exploitation, 1)
    parts = []
    for survey, rate in (("pre", mean), ("post", later)):
        counts = rng.poisson(rng.gamma(3, 1 / 3, (pots, 1)) * rate)
        pot, size = (index.ravel().repeat(counts.ravel()) for index in np.indices(counts.shape))
        parts.append(
            pd.DataFrame(
                {
                    "survey": survey,
                    "pot": pot + 1,
                    "sex": "male",
                    "size": SIZES[size],
                    "legal_size": LEGAL_SIZE,
                }
            )
        )
        parts.append(
            pd.DataFrame({"survey": survey, "pot": np.flatnonzero(~counts.any(axis=1)) + 1})
        )
    table = pd.concat(parts).astype({"size": "Int64", "legal_size": "Int64"})
    return table.sort_values(
        ["survey", "pot"], ascending=[False, True], kind="stable", ignore_index=True
    )


def pots(rng: Generator) -> pd.DataFrame:
    return count_pots(measurements(rng))


def depletion(rng: Generator, stock: int = 3000, catchability: float = 1e-3) -> pd.DataFrame:
    rows = []
    for day, effort in enumerate(rng.integers(40, 60, 20), 1):
        catch = rng.binomial(stock, -np.expm1(-catchability * effort))
        stock -= catch
        rows.append((day, catch, effort))
    return pd.DataFrame(rows, columns=["day", "catch", "effort"])


def joint_surveys(
    rng: Generator, years: int = 6, pots: int = 100, undersized_fall: float = 0
) -> pd.DataFrame:
    """Two surveys a year of legal and undersized animals, with the true stock in `truth`.

    Catchability falls to 0.3, and varies by 0.2 between surveys on the log scale. Undersized
    catches stray from it by 0.1, and lose `undersized_fall` besides. Variances are twice the mean.
    """
    stock = rng.uniform(50_000, 140_000, (years, 1))
    removed = stock * rng.uniform(0.4, 0.8, (years, 1)) * [0, 1]
    lifts = pots * np.array([1, 0.3]) * rng.lognormal(0, 0.2, (years, 2))
    small = rng.uniform(2, 5, (years, 1)) * rng.lognormal(0, 0.1, (years, 2))
    means = [2.4e-5 * (stock - removed) * lifts, small * lifts * [1, 1 - undersized_fall]]
    catch, undersized = rng.negative_binomial(np.array(means), 0.5).reshape(2, -1)
    table = pd.DataFrame(
        {"year": np.repeat(np.arange(years) + 1, 2), "survey": ["pre", "post"] * years}
    )
    table.attrs["simulated"] = True
    counts = {"catch": catch, "undersized": undersized, "effort": pots}
    return table.assign(**counts, removed=removed.ravel(), truth=stock.repeat(2))


def joint_trials(rng: Generator, studies: int, undersized_fall: float = 0) -> pd.DataFrame:
    """Each method's estimate over the true stock, for each year of many `joint_surveys`."""
    tables = [joint_surveys(rng, undersized_fall=undersized_fall) for _ in range(studies)]
    columns = pd.concat(tables)[["catch", "undersized", "removed", "truth"]].to_numpy(float)
    catch, small, removed, truth = columns.T.reshape(4, studies, -1, 2)
    taken = 1 - (catch[..., 1] * small[..., 0]) / (catch[..., 0] * small[..., 1])
    with np.errstate(divide="ignore"):
        stocks = {
            "2qIR": index_removal_batch(catch, 1, removed, model="2q").abundance,
            "Change-in-ratio": removed[..., 1] / taken.clip(0),
            "Joint": np.array(
                [joint_stocks(*study) for study in zip(catch, small, removed, strict=True)]
            ),
        }
    ratios = pd.DataFrame({name: (size / truth[..., 0]).ravel() for name, size in stocks.items()})
    ratios.attrs["simulated"] = True
    return ratios
