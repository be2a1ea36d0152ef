"""Breen, Starr and Bentley (2001): the half-yearly catches, from the yearly ones."""

from collections.abc import Iterator

import numpy as np

from ..tables import load
from .rows import Printed

ROUNDED = "effect of rounding the printed catches"
RECREATIONAL_KG = {"nsn": 167_558, "cra45": 82_644}  # a year, from 1979 (Table 3)


def values() -> Iterator[Printed]:
    """One row for each whole column, since its cells all come from one rule."""
    halves = load("nz_early_half_years")
    for table, stock in ((4, "nsn"), (5, "cra45")):
        rows = halves[halves["stock"] == stock]
        share = np.where(rows["season"] == "autumn_winter", 0.1, 0.9)
        ours = RECREATIONAL_KG[stock] * np.interp(rows["year"], [1945, 1979], [0.2, 1]) * share
        item = f"Table {table}: recreational catch (kg), summed from 1945"
        printed = str(rows["recreational_kg"].sum())
        yield Printed(item, printed, ours.sum(), "", len(rows) / 2, ROUNDED)
    years = halves.query("stock == 'cra45'").groupby("year")[["legal_kg", "recreational_kg"]]
    whole = years.sum(min_count=2).dropna()
    commercial = load("nz_cra45_catches").set_index("year")["reported_commercial_kg"]
    yield Printed(
        f"Table 5: legal catch (kg) in {len(whole)} years, from Table 2 and the recreational catch",
        f"{whole['legal_kg'].sum():.0f}",
        (commercial[whole.index] + whole["recreational_kg"]).sum(),
        tolerance=2.5 * len(whole),
        reason=ROUNDED,
    )
