"""Hauls that take several rows of a logbook, with their effort repeated on each."""

import pandas as pd

from ..results import Check, listed
from ..tables.clusters import cluster_columns
from ..tables.codes import in_rows
from ..tables.design import PLACES, TIMES, words_in

_HAUL = ["year", "month", "area", "vessel", "depth"]
# Rows that differ in a column named so may each have had their own effort.
_OWN_EFFORT = {*TIMES, *PLACES, "gear", "pot", "trap", "week", "time", "line", "fleet", "row"}
_MOST_GRADES = 12


def one_row_a_haul(table: pd.DataFrame) -> pd.DataFrame:
    """The table with the catches of a haul's grades added, and its effort counted once."""
    hauls = _hauls(table)
    if hauls is None:
        return table
    later = hauls.duplicated()
    for name in _grades(table):
        if not table[[name]].assign(_haul=hauls.to_numpy()).duplicated().any():
            summed = table.assign(catch=table["catch"].groupby(hauls.to_numpy()).transform("sum"))
            summed = summed[~later].drop(columns=name)
            note = (
                f"In {in_rows(table.index[later])}, a haul has another row for another "
                f'"{name}", with the same effort. Its catches were added, and its effort was '
                'counted once. If each row had its own effort, number them in a "shot" column.'
            )
            summed.attrs = {**table.attrs, "notes": [*table.attrs["notes"], note], "unit_spans": {}}
            return summed
    return table


def effort_counted_once(table: pd.DataFrame) -> list[Check]:
    """Fails if hauls repeat their effort on several rows in some years, and not in others."""
    hauls, year = _hauls(table), table["year"].to_numpy()
    years = pd.Index([])
    if hauls is not None:
        share = hauls.duplicated().groupby(year).mean()
        years = share.index[share > share.min() + 0.25]
    elif not cluster_columns(table):
        # With no trips to go by, the sign is that each effort comes under several grades.
        for name in _grades(table):
            alike = table.groupby([*table.filter(_HAUL), "effort"], dropna=False)[name]
            share = (alike.transform("nunique") > 1).groupby(year).mean()
            years = years.union(share.index[share > share.min() + 0.9])
    remedy = (
        f"In {listed(years)}, but not in other years, a trip has several rows with the same "
        "effort. If that is one haul's effort, it is counted too often: add up those rows' "
        'catches. If not, number them in a "shot" column.'
    )
    return [Check("each haul's effort counts once", years.empty, remedy, key="effort_counted_once")]


def _grades(table: pd.DataFrame) -> list[str]:
    """The columns that could sort one haul's catch into a few kinds."""
    others = table.columns.difference([*_HAUL, "catch", "effort"], sort=False)
    named = [name for name in others if words_in(name) and not {*words_in(name)} & _OWN_EFFORT]
    return [name for name in named if table[name].nunique() <= _MOST_GRADES]


def _hauls(table: pd.DataFrame) -> pd.Series | None:
    """Each row's haul, if some have several rows and nearly all of those repeat one effort."""
    named = list(cluster_columns(table).values())
    if not named or table[named].isna().all(axis=1).any():
        return None
    hauls = table.groupby([*table.filter(_HAUL), *named], dropna=False).ngroup()
    efforts = table.groupby([hauls.to_numpy(), "effort"], dropna=False).ngroup()
    repeated = efforts.duplicated().sum()
    return efforts if repeated and repeated >= 0.95 * hauls.duplicated().sum() else None
