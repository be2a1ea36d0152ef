import os
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

matplotlib.use("Agg")

OUTSIDE = Path(os.environ.get("LOBSTER_OUTSIDE_DATA", Path(__file__).parents[2] / "shared/outside"))


@pytest.fixture(scope="session")
def outside():
    """Opens other fisheries' data, whose licences keep them out of this repository."""

    def open_table(name):
        path = OUTSIDE / f"{name}.csv"
        if not path.is_file():
            pytest.skip(f"{name}.csv is not distributed; set LOBSTER_OUTSIDE_DATA to its folder")
        return pd.read_csv(path)

    return open_table


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
