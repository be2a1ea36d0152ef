"""`lobster report` from a cold start: on surveys, on a small database, and on a million lobsters.

Give the path of another checkout, such as a release, to run that beside this one.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from lobster_analysis.simulated.records import write_records
from lobster_analysis.tables.bundled import bundled_source

THIS = Path(__file__).resolve().parents[1]
SOURCES = """\
records:
  simulated: true
  legal_size: {male: 110, female: 105}
  trips: {}
  shots: {}
"""


def write_million(folder: Path) -> None:
    """Simulated records of ten years: 200,000 pot lifts, with five lobsters in each."""
    rng = np.random.default_rng(1)
    surveys = pd.DataFrame({"year": np.repeat(range(2010, 2020), 2), "survey": ["pre", "mid"] * 10})
    trips = surveys.loc[surveys.index.repeat(20)].reset_index(drop=True)
    trips["trip"] = trips.index + 1
    shots = trips.merge(pd.DataFrame({"shot": range(1, 11)}), how="cross")
    days = shots["shot"] + 90 * (shots["survey"] == "mid")
    shots["date"] = pd.to_datetime(shots["year"].astype(str) + "-11-01") + pd.to_timedelta(
        days, "D"
    )
    pots = shots.merge(pd.DataFrame({"pot": range(1, 51)}), how="cross")
    legal = rng.poisson(np.where(pots["survey"] == "pre", 3.2, 1.6))
    small = rng.poisson(2.6, len(pots))
    lobsters = pots.loc[np.r_[pots.index.repeat(legal), pots.index.repeat(small)]]
    male = rng.random(len(lobsters)) < 0.6
    beyond = np.minimum(rng.geometric(0.12, len(lobsters)), 40)
    over = np.where(np.arange(len(lobsters)) < legal.sum(), beyond - 1, -beyond)
    lobsters = lobsters.assign(sex=np.where(male, "M", "F"), size=np.where(male, 110, 105) + over)
    tables = {
        "trips": trips,
        "shots": shots[["trip", "shot", "date"]],
        "pots": pots[["trip", "shot", "pot"]],
        "lobsters": lobsters[["trip", "shot", "pot", "sex", "size"]].sort_index(),
        "removals": surveys.assign(removed=[0, 5000] * 10),
    }
    folder.mkdir()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "sources.yml").write_text(SOURCES)


def report(checkout: Path, folder: Path) -> tuple[float, float]:
    """The seconds and peak megabytes of one run."""
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "lobster_analysis", "report", str(folder), "--out", out]
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=checkout, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"The report on {folder.name} failed in {checkout}.")
    megabyte = 1e6 if sys.platform == "darwin" else 1e3
    return time.perf_counter() - start, usage.ru_maxrss / megabyte


def main() -> None:
    with TemporaryDirectory() as scratch:
        surveys, records, million = (Path(scratch, n) for n in ("surveys", "records", "million"))
        surveys.mkdir()
        shutil.copy(bundled_source("port_davey_joined_surveys").path, surveys)
        write_records(records)
        write_million(million)
        for folder in (surveys, records, million):
            taken, peak = report(THIS, folder)
            print(f"Report on {folder.name}: {taken:.1f} s, {peak:.0f} MB")
            for other in map(Path, sys.argv[1:]):
                before, peak = report(other, folder)
                print(f"  {taken / before:.2f} times {other.name}'s {before:.1f} s ({peak:.0f} MB)")


if __name__ == "__main__":
    main()
