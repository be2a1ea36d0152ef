"""From counts in each pot to the totals of each survey."""

import pandas as pd

from ..exploitation.pots import COUNTS, _one_row_a_lift
from ..results import DataError, listed
from ..tables import validate
from ..tables.codes import as_keys
from ..tables.design import not_pooled, separating
from ..tables.layouts.surveys import STOCKS
from .parts import noted


def survey_totals(pots: pd.DataFrame, removals: pd.DataFrame) -> pd.DataFrame:
    """Total the usable pots of each survey, for `index_removal`.

    Parameters
    ----------
    pots : pandas.DataFrame
        In the ``pots`` layout, with a ``year``, as from `count_pots`.
    removals : pandas.DataFrame
        ``year``, ``survey`` and ``removed``: the fishery's catch since the year's first survey.
        If it also has a site, stock or sex, the pots are totalled for each.

    Returns
    -------
    pandas.DataFrame
        In the ``surveys`` layout, with ``undersized`` for the joint model. Whatever was left out
        or pooled is a warning, and is listed in ``attrs["notes"]``.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> removals = pd.DataFrame({"year": 2020, "survey": ["pre", "post"], "removed": [0, 900]})
    >>> totals = la.survey_totals(la.load("simulated_pots").assign(year=2020), removals)
    >>> totals["effort"].tolist()
    [200.0, 200.0]
    """
    table, removals = validate(pots, "pots"), validate(removals, "removals")
    stocks = separating(removals, STOCKS)
    keys = [*stocks, "year", "survey"]
    if absent := [f'"{key}"' for key in keys if key not in table]:
        raise DataError(f"The removals are by {listed(absent)}, but the pots are not. Add it.")
    lifts, checks = _one_row_a_lift(table, stocks, None)
    remedy = "That is right if the removals are from all of them together."
    checks.append(not_pooled(table, STOCKS, stocks, remedy))
    notes = [check.remedy for check in checks if not check.passed]
    usable = lifts.get("usable", pd.Series(True, lifts.index))
    if not usable.all():
        notes.append(f"The totals leave out unusable pots: {(~usable).sum():,} of {len(lifts):,}.")
    lifts = lifts[usable]
    groups = [as_keys(lifts[key]) for key in keys]
    sums = lifts[COUNTS].groupby(groups).sum()
    if "sex" in lifts and not ("pot" in lifts and lifts["pot"].notna().all()):
        by_sex = lifts["pots"].groupby([*groups, lifts["sex"].rename("_")]).sum()
        sums["pots"] = by_sex.groupby(keys).max()  # the sexes came from the same pots
    wanted = pd.MultiIndex.from_arrays([as_keys(removals[key]) for key in keys])
    if "date" in lifts:
        days = pd.to_datetime(
            lifts["date"].astype(str), errors="coerce", format="ISO8601", utc=True
        )
        dated = removals.assign(day=days.groupby(groups).min().reindex(wanted).array)
        dated = dated.dropna(subset="day").sort_values(["day", "removed"])
        for year in dated["year"][dated.groupby(keys[:-1])["removed"].diff() < 0]:
            raise DataError(
                f"In {year}, the survey with the larger removal has the earlier date. If a season "
                "runs into a new year, give all of its surveys the year in which it opened."
            )
    if unmatched := listed(" ".join(key) for key in sums.index.difference(wanted)):
        message = f"The removals have no row for {unmatched}. Add it, with 0 for a first survey."
        message += " Both tables need the year in which the season opened."
        if sums.index.intersection(wanted).get_level_values("survey").nunique() < 2:
            raise DataError(message)
        notes.append(f"{message} Those pots were left out.")
    totals = removals.filter([*keys, "removed", "commercial_effort"])
    totals[["catch", "undersized", "effort"]] = sums.reindex(wanted).to_numpy(float)
    about = {**table.attrs, "notes": table.attrs["notes"] + removals.attrs["notes"]}
    about["simulated"] = any(one.attrs.get("simulated") for one in (table, removals))
    return noted(validate(totals, "surveys"), about, notes)
