"""The reader on large simulated files, against pandas.read_csv, and the time to import."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import seconds

import lobster_analysis as la

ROWS = 1_000_000


def tables(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    animals = pd.DataFrame({"survey": rng.choice(["pre", "post"], ROWS), "sex": "male"})
    animals["pot"] = np.arange(ROWS) // 5
    animals["size"] = rng.normal(105, 8, ROWS).round(1)

    days = pd.Timestamp("2000-01-01") + pd.to_timedelta(rng.integers(7000, size=ROWS), "D")
    logbook = pd.DataFrame({"year": days.year, "month": days.month, "date": days})
    logbook["vessel"] = "V" + pd.Series(rng.integers(200, size=ROWS)).astype(str)
    logbook["trip"] = "T" + pd.Series(np.arange(ROWS) // 2).astype(str)
    logbook["catch"] = rng.gamma(3, 20, ROWS).round(2)
    logbook["effort"] = rng.integers(20, 60, ROWS)

    logger = pd.DataFrame({"date": pd.date_range("2005-01-01", periods=ROWS, freq="10min")})
    season = np.cos(2 * np.pi * logger["date"].dt.day_of_year / 365)
    logger["temperature"] = (14 + 3 * season + rng.normal(0, 0.1, ROWS)).round(3)
    return {"measurements": animals, "logbook": logbook, "temperature": logger}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for layout, table in tables(np.random.default_rng(1)).items():
            table.to_csv(path := Path(folder, "table.csv"), index=False)
            ours = seconds(partial(la.read, path, layout))
            theirs = seconds(partial(pd.read_csv, path))
            print(f"A million rows of {layout}: {ours:.1f} s, {ours / theirs:.1f} times read_csv")
    ours, theirs = (
        seconds(partial(subprocess.run, [sys.executable, "-c", f"import {name}"], check=True), 5)
        for name in ("lobster_analysis", "pandas, scipy.stats")
    )
    print(
        f"import lobster_analysis: {ours:.2f} s, {ours / theirs:.2f} times pandas and scipy.stats"
    )


if __name__ == "__main__":
    main()
