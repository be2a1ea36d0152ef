"""A simulated survey database, as an agency might export it, with a known stock."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from ..tables.examples import make_room

STOCK = {2019: 9000, 2020: 6000, 2021: 12000, 2022: 8000, 2023: 10000}  # legal animals
EXPLOITATION = 0.5  # between a year's two surveys
LATER_CATCHABILITY = 0.6
NATURAL_MORTALITY, REPORTING_RATE = 0.1, 0.5
FISHING_MORTALITY = -np.log1p(-EXPLOITATION) * 365.25 / 120  # all year, as between the surveys
SOURCES = f"""\
# Simulated records. The true stocks are {", ".join(map(str, STOCK.values()))} legal animals,
# and catchability at the second survey is {LATER_CATCHABILITY} of that at the first.
format: 1
missing: [-9999]            # codes for a missing value, in any table
reporting_rate: {REPORTING_RATE}         # of the fishery's tag returns

records:
  file: survey.sqlite       # or a workbook; or give each table its own "file"
  simulated: true           # remove this line for your own records
  legal_size: {{male: 110, female: 105}}
  columns:                  # your heading, in any of the tables: ours
    TRIP_ID: trip
    SEASON: year
    PERIOD: survey
    SHOT_NO: shot
    HAULED: date
    POT_NO: pot
    BAD: flag
    CL_MM: size
    TAG_NO: tag
    CAUGHT: date
  trips: {{sheet: TRIP}}      # "sheet" names the database's table
  shots: {{sheet: SHOT}}
  pots: {{sheet: POT}}
  lobsters: {{sheet: LOBSTER}}
  returns: {{sheet: TAG_RETURN}}

tables:
  removals: {{layout: removals, simulated: true}}
"""


def records(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Two trips a year, of four shots of 25 clumped pots. Legal animals are tagged."""
    trips = pd.DataFrame({"SEASON": np.repeat(list(STOCK), 2), "PERIOD": ["pre", "mid"] * 5})
    trips.insert(0, "TRIP_ID", trips.index + 1)
    later = (trips["PERIOD"] == "mid").to_numpy()
    start = pd.to_datetime(trips["SEASON"].astype(str) + "-11-01") + pd.to_timedelta(
        120 * later, "D"
    )
    shots = trips[["TRIP_ID"]].merge(pd.DataFrame({"SHOT_NO": range(1, 5)}), how="cross")
    shots["HAULED"] = start.to_numpy().repeat(4) + pd.to_timedelta(shots["SHOT_NO"] - 1, "D")
    pots = shots.merge(pd.DataFrame({"POT_NO": range(1, 26)}), how="cross")
    stock = trips["SEASON"].map(STOCK).to_numpy()
    catchability = 3e-4 * np.where(later, LATER_CATCHABILITY, 1) * rng.lognormal(0, 0.1, 10)
    rates = catchability * [np.full(10, 12000), stock * (1 - EXPLOITATION * later)]
    counts = rng.poisson(rates.repeat(100, axis=1) * rng.gamma(5, 1 / 5, len(pots)))
    legal, pot = (index.ravel().repeat(counts.ravel()) for index in np.indices(counts.shape))
    male, beyond = rng.random(len(pot)) < 0.6, rng.geometric(0.12, len(pot))
    size = np.where(male, 110, 105) + np.where(legal, beyond - 1, -np.minimum(beyond, 40))
    lobsters = pots.iloc[pot].assign(SEX=np.where(male, "M", "F"), CL_MM=size)
    lobsters["TAG_NO"] = pd.array(np.where(legal, 1000 + legal.cumsum(), None), "Int64")

    tagged, total = lobsters[legal == 1], FISHING_MORTALITY + NATURAL_MORTALITY
    days = pd.to_timedelta(rng.exponential(365.25 / total, len(tagged)).astype(int), "D")
    returns = tagged[["TAG_NO"]].assign(CAUGHT=tagged["HAULED"] + days.to_numpy())
    reported = rng.random(len(tagged)) < REPORTING_RATE * FISHING_MORTALITY / total
    lobsters.iloc[rng.choice(len(pot), 3), lobsters.columns.get_loc("CL_MM")] = -9999
    removals = trips[["SEASON", "PERIOD"]].set_axis(["year", "survey"], axis=1)
    removals["removed (animals)"] = (stock * EXPLOITATION * later).astype(int)
    return {
        "TRIP": trips,
        "SHOT": shots.astype({"HAULED": str}),
        "POT": pots.drop(columns="HAULED").assign(BAD=(rng.random(len(pots)) < 0.004) * 1),
        "LOBSTER": lobsters.drop(columns="HAULED").sort_index(kind="stable"),
        "TAG_RETURN": returns[reported & (returns["CAUGHT"] < "2024-11")].astype({"CAUGHT": str}),
        "removals": removals,
    }


def write_records(folder: Path) -> list[Path]:
    paths = [folder / name for name in ("survey.sqlite", "removals.csv", "sources.yml")]
    make_room(folder, paths)
    tables = records(np.random.default_rng(13))
    tables.pop("removals").to_csv(paths[1], index=False)
    with closing(sqlite3.connect(paths[0])) as database:
        for name, table in tables.items():
            table.to_sql(name, database, index=False)
    paths[2].write_text(SOURCES, "utf-8")
    return paths
