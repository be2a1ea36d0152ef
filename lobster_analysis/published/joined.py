"""Ihde's surveys of legal lobsters, with the undersized catch rates of the FRDC report."""

from collections.abc import Collection

import pandas as pd

from ..tables import load


def south_coast_surveys(site: str) -> pd.DataFrame:
    """A site's surveys as the book shows them: in tonnes, and by the year each season opened."""
    surveys = load(f"{site}_joined_surveys")
    surveys["removed"] = surveys["removed"] / 1000
    surveys.attrs["units"] = {"removed": "t"}
    del surveys.attrs["unit_spans"]
    return surveys


def without_early_moult(surveys: pd.DataFrame) -> pd.DataFrame:
    """Without the 1997 season's August survey, or the removal up to it, which took in recruits."""
    return surveys.query("year != 1997 or survey != 'post'")


def joined_surveys(site: str, sizes: Collection[int] = (107, 108)) -> pd.DataFrame:
    """The report's classes behave as running means of three, so 109 mm takes in legal animals."""
    surveys = load(f"{site}_surveys").replace({"year": {2000: 1999, 2001: 2000}})
    changes = load("tasmania_size_class_changes")
    changes = changes[(changes["site"] == site) & changes["length_mm"].isin(sizes)]
    ratio = 1 + changes.groupby(["year", "surveys"])["relative_change"].mean()
    keys = zip(surveys["year"], surveys["survey"], strict=True)
    rates = [1.0 if name == "pre" else ratio.get((year, f"pre-{name}")) for year, name in keys]
    return surveys.assign(undersized_rate=pd.Series(rates, dtype=float).round(4))
