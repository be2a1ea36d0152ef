"""A simulated fleet whose move to better grounds hides a decline."""

import numpy as np
import pandas as pd
from numpy.random import Generator

YEARS = np.arange(1987, 1997)
STOCK = 0.5 ** np.linspace(0, 1, len(YEARS))  # it halves


def logbook(
    rng: Generator, rows: int = 1500, vessels: int = 15, luck: float = 0.15
) -> pd.DataFrame:
    """Days of fishing, in years that open in April. `luck` lasts a vessel's whole year."""
    year, vessel = rng.integers(len(YEARS), size=rows), rng.integers(vessels, size=rows)
    month, effort = rng.integers(1, 13, rows), rng.integers(20, 61, rows)
    offshore = rng.random(rows) < 0.1 + 0.08 * year
    depth = rng.gamma(6, 4 + 0.25 * year)
    rate = 0.5 * STOCK[year] * np.where(offshore, 2, 1) * (depth / 30) ** 0.3
    rate *= np.exp(0.4 * np.cos(2 * np.pi * (month - 11) / 12))
    rate *= (rng.lognormal(0, 0.3, vessels) * rng.lognormal(0, luck, (len(YEARS), vessels)))[
        year, vessel
    ]
    table = pd.DataFrame({"year": YEARS[year], "month": month})
    table["area"] = np.where(offshore, "offshore", "inshore")
    table = table.assign(vessel=vessel + 1, depth=depth.round(1))
    catch = 0.8 * rng.poisson(effort * rate * rng.gamma(3, 1 / 3, rows))
    table = table.assign(catch=catch.round(1), effort=effort)
    return table.iloc[np.lexsort([(month - 4) % 12, year])].reset_index(drop=True)
