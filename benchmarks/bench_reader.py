"""The reader on large files, against pandas.read_csv, and the time to import the package."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import seconds

import lobster_analysis as la


def main() -> None:
    rng, times = np.random.default_rng(1), []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            path = Path(folder, "animals.csv")
            columns = {"survey": rng.choice(["pre", "post"], rows), "pot": np.arange(rows) // 5}
            pd.DataFrame(
                columns | {"sex": "male", "size": rng.normal(105, 8, rows).round(1)}
            ).to_csv(path, index=False)
            times.append(seconds(partial(la.read, path, "measurements")))
        baseline = seconds(partial(pd.read_csv, path))
    print(
        f"A million rows: {times[1]:.1f} s, {times[1] / times[0]:.0f} times a tenth as many, "
        f"and {times[1] / baseline:.0f} times pandas.read_csv"
    )
    ours, theirs = (
        seconds(partial(subprocess.run, [sys.executable, "-c", f"import {name}"], check=True), 5)
        for name in ("lobster_analysis", "pandas, scipy.stats")
    )
    print(
        f"import lobster_analysis: {ours:.2f} s, {ours / theirs:.2f} times pandas and scipy.stats"
    )


if __name__ == "__main__":
    main()
