"""Size frequencies recovered from the diagnostic tables of FRDC report 97/101.

For each 1 mm class the report prints r, the proportional change in its catch rate between two
surveys, and d, the change in n, its catch over that of the survey's commonest undersized class.
If that reference class is a in the first survey, the later n is n(1 + r)(1 + d_a)/(1 + r_a), so

    n = d / ((1 + r)(1 + d_a)/(1 + r_a) - 1).

To write the table again: python -m lobster_analysis.published.recovered
"""

from itertools import product

import numpy as np
import pandas as pd

from ..results import Floats
from ..tables import load
from ..tables.bundled import ROOT

ROUNDING = 0.0005  # both tables print three decimals
WIDEST = 0.2  # a class whose bounds are further apart than this gets no value
SEASON = ["coast", "site", "sex", "year"]
CLASS = ["length_mm", "legal_size_mm"]


def _from_pair(r: Floats, d: Floats, undersized: np.ndarray, reference: int) -> Floats:
    """The least and greatest n that round to the printed r and d. Rows are the two bounds."""
    e = ROUNDING * np.array(list(product((-1, 1), repeat=4))).T[..., None]
    growth = (1 + r + e[0]) * (1 + d[reference] + e[1]) / (1 + r[reference] + e[2]) - 1
    n = (d + e[3]) / growth
    # The legal rows are printed with either sign, so only their size is used.
    n = np.where(undersized, n, (abs(d) + e[3]) / abs(growth))
    open_ended = np.isnan(n).any(axis=0) | (growth.min(axis=0) * growth.max(axis=0) <= 0)
    least = np.nan_to_num((abs(d) - ROUNDING) / abs(growth).max(axis=0))
    bounds = np.where(open_ended, [least, np.full(len(r), np.inf)], [n.min(axis=0), n.max(axis=0)])
    bounds[:, reference] = 1
    return np.array([bounds[0].clip(0), np.where(undersized, bounds[1].clip(max=1), bounds[1])])


def first_survey(r: Floats, d: Floats, undersized: np.ndarray) -> Floats:
    """Bounds on n in the first survey, from a row of r and of d for each later survey.

    The report does not name the reference class, so each undersized class is tried, and kept if
    every later survey allows it. The bounds are NaN where the printed values contradict each other.
    """
    allowed = []
    for reference in np.flatnonzero(undersized).tolist():
        each = np.array([_from_pair(*row, undersized, reference) for row in zip(r, d, strict=True)])
        bounds = np.array([each[:, 0].max(axis=0), each[:, 1].min(axis=0)])
        peaks = (bounds[:, None] + d)[..., undersized].max(axis=-1)
        later_peak_is_one = (peaks[0] <= 1 + ROUNDING).all() and (peaks[1] >= 1 - ROUNDING).all()
        if later_peak_is_one and (bounds[0] <= bounds[1])[undersized].all():
            allowed.append(np.where(bounds[0] <= bounds[1], bounds, np.nan))
    if not allowed:
        return np.full((2, len(undersized)), np.nan)
    return np.array([np.fmin.reduce(allowed)[0], np.fmax.reduce(allowed)[1]])


def _season(printed: pd.DataFrame) -> pd.DataFrame:
    r, d = (
        printed.pivot(index="surveys", columns=CLASS, values=column)
        for column in ("relative_change", "difference")
    )
    undersized = np.array([length < legal for length, legal in r.columns])
    if len(d) == 2 and d.iloc[0, ~undersized].equals(d.iloc[1, ~undersized]):
        d.loc["pre-post", ~undersized] = np.nan  # the March column was printed twice
    first = first_survey(r.to_numpy(), d.to_numpy(), undersized)
    surveys = {"pre": first}
    for pair, change in r.iterrows():
        factor = (1 + change.to_numpy() + [[-ROUNDING], [ROUNDING]]).clip(0)
        surveys[str(pair).removeprefix("pre-")] = first * factor
    tables = {s: pd.DataFrame(b.T, r.columns, ["lower", "upper"]) for s, b in surveys.items()}
    return pd.concat(tables, names=["survey"]).join((d.count() == 2).rename("cross_checked"))


def recovered_size_frequencies() -> pd.DataFrame:
    """The table in data/tasmania_recovered_size_frequencies.csv."""
    differences = load("tasmania_size_class_differences").query("table > 6").drop(columns="table")
    printed = load("tasmania_size_class_changes").merge(differences).query("surveys != 'mid-post'")
    seasons = {key: _season(rows) for key, rows in printed.groupby(SEASON, sort=False)}
    table = pd.concat(seasons, names=SEASON).dropna()
    lower, upper = np.floor(table["lower"] * 1000) / 1000, np.ceil(table["upper"] * 1000) / 1000
    middle = ((table["lower"] + table["upper"]) / 2).round(3)
    table.insert(0, "recovered", middle.where(upper - lower <= WIDEST))
    return table.assign(lower=lower, upper=upper).reset_index()


if __name__ == "__main__":
    path = ROOT / "data" / "tasmania_recovered_size_frequencies.csv"
    recovered_size_frequencies().to_csv(path, index=False, lineterminator="\n")
