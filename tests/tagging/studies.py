"""Small tagging studies with known answers."""

import numpy as np
import pandas as pd
from scipy import linalg

MATRIX = pd.DataFrame(
    {
        "release_year": [2000, 2001, 2002],
        "released": [900, 800, 1000],
        "2000": [90, -1, -1],
        "2001": [40, 70, -1],
        "2002": [22, 35, 95],
    }
)


def failed(result):
    return {check.name for check in result.failed}


def seasonal(rng=None, released=4000):
    """Two releases a year and a closed season, from the matrix exponential of a tag's states."""
    starts = pd.to_datetime([f"{y}-{m}-01" for y in (2001, 2002, 2003) for m in ("01", "05")])
    ends, effort = starts + pd.Timedelta(days=119), [300, 200, 500, 150, 400, 300]
    rows = []
    for release in range(6):
        alive, chances = 1, []
        for j in range(release, 6):
            f, m = effort[j] * (2e-3, 1e-3)[j % 2], 0.2 * 120 / 365.25
            stay, caught = linalg.expm(np.array([[-f - m, f], [0, 0]]))[0]
            chances.append(alive * caught * 0.4)
            closed = (starts[min(j + 1, 5)] - ends[j]).days - 1
            alive *= stay * np.exp(-0.2 * closed / 365.25)
        counts = (
            rng.multinomial(released, [*chances, 1 - sum(chances)])
            if rng
            else np.round(released * np.array(chances))
        )
        rows += [
            (release, released, starts[j], ends[j], counts[j - release], effort[j], "ab"[j % 2])
            for j in range(release, 6)
        ]
    columns = [
        "release_month",
        "released",
        "period_start",
        "period_end",
        "returned",
        "effort",
        "season",
    ]
    return pd.DataFrame(rows, columns=columns)


def yearly(rng, releases, years, released, recovery=0.12, survival=0.6):
    rows = []
    for i in range(releases):
        chances = recovery * survival ** np.arange(years - i)
        counts = rng.multinomial(released, [*chances, 1 - chances.sum()])[:-1]
        rows.append([2000 + i, released, *[-1] * i, *counts])
    headings = ["release_year", "released", *map(str, range(2000, 2000 + years))]
    return pd.DataFrame(rows, columns=headings)
