"""From tag numbers to a table of releases and returns."""

import numpy as np
import pandas as pd

from ..results import DataError, listed
from ..tables import select_columns, validate
from ..tables.codes import as_keys
from ..tables.design import not_pooled
from ..tables.layouts.tags import GROUPINGS
from ..tables.schema import ReadOptions
from .parts import Part, as_raw, clean_parts, noted
from .related import is_number

DAY = pd.Timedelta(days=1)
_BY_FISHERY = (
    "A release is a tag's first record in a survey, on an animal that was not undersized. A return "
    "is its capture by the fishery, whose returns are taken to be complete up to the last of them."
)
_BY_SURVEYS = (
    "A release is a tag's first record, and a return its first recapture in a later survey. These "
    'are not the fishery\'s returns: "fishing mortality" is here the rate of recapture by surveys, '
    'and "natural mortality" is every other loss, fishing included.'
)


def tag_returns(records: pd.DataFrame, returns: pd.DataFrame | None = None) -> pd.DataFrame:
    """Count the tags released in each survey, and those returned in each later period.

    A release is a tag's first record, unless that is marked as a ``recapture``. Every tagged
    animal is assumed to go back alive. A number that is seen in a later survey, and is marked as
    no ``recapture``, has been put on a new animal.

    Parameters
    ----------
    records : pandas.DataFrame
        In the ``measurements`` layout, with ``tag`` and ``date``, as from `join_survey`.
    returns : pandas.DataFrame, optional
        The ``tag`` and ``date`` of each capture by the fishery. Undersized releases are then left
        out, as are recaptures in surveys, which kill nothing. Without it, a return is the first
        recapture in a later survey. That measures total losses, but not fishing mortality: give
        `tag_mortality` ``reporting_rate=1``, and read its natural mortality as the total.

    Returns
    -------
    pandas.DataFrame
        In the ``tag_returns`` layout. Periods run from survey to survey. What was assumed or left
        out is a warning, and is listed in ``attrs["notes"]``.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> seen = pd.DataFrame({"survey": ["pre", "pre", "post"], "pot": 1, "size": 112})
    >>> seen = seen.assign(date=["2020-11-01", "2020-11-01", "2021-03-01"], tag=[71, 72, 72])
    >>> la.tag_returns(seen)[["released", "returned"]]
       released  returned
    0         2         1
    """
    raws = {} if returns is None else {"returns": as_raw("returns", returns, ReadOptions())}
    return tally_tags(records, clean_parts(raws, from_file=False).get("returns"))


def tally_tags(records: pd.DataFrame, returns: Part | None) -> pd.DataFrame:
    table = validate(records, "measurements").reset_index(drop=True)
    if not {"tag", "date"} <= set(table):
        raise DataError('Tag returns need each record\'s "tag" and "date". Add or map them.')
    kinds = {"date": "date"} | ({"recapture": "flag"} if "recapture" in table else {})
    table[list(kinds)] = select_columns(table, kinds, blanks=True)
    table["release"] = table["survey"].astype(str)
    if "year" in table:
        table["release"] = table["year"].astype(str) + " " + table["release"]
    surveys = table.groupby("release")["date"].agg(["min", "max"]).sort_values("min")
    muddled = surveys["min"].isna() | (surveys["min"] <= surveys["max"].shift())
    if muddled.any():
        raise DataError(
            f"The dates of survey {listed(surveys.index[muddled])} are missing, or overlap the one "
            "before. Correct them, give each survey its year, or take one site at a time."
        )
    table["tag"] = as_keys(table["tag"])
    table["first"] = surveys.index.get_indexer(table["release"])
    seen = table[is_number(table["tag"])].sort_values(["first", "date"])
    seen["date"] = seen["date"].fillna(seen["release"].map(surveys["min"]))
    seen["number"], seen["tag"] = seen["tag"], _animals(seen, returns)
    tags = seen.drop_duplicates("tag").set_index("tag")
    notes = [_BY_FISHERY if returns else _BY_SURVEYS]
    if len(reused := tags["number"][tags["number"].duplicated()]):
        notes.append(
            f"Tags that were seen before, but are marked as no recapture, were taken to be on new "
            f"animals: {len(reused):,} ({listed(reused.str.upper(), 6)})."
        )
    if returns:
        returns.table["tag"] = _bearers(returns.table, tags)

    def without(rows: pd.Series, reason: str) -> pd.DataFrame:
        if rows.any():
            names = listed(tags.index[rows].str.upper(), 6)
            notes.append(f"Tags {reason} were left out: {rows.sum():,} ({names}).")
        return tags[~rows]

    if "recapture" in tags:
        tags = without(tags["recapture"].eq(1), "first recorded as recaptures")
    if "sex" in tags:
        sexes = seen["sex"].where(seen["sex"].isin(["male", "female"])).groupby(seen["tag"])
        tags = without(sexes.nunique().reindex(tags.index) > 1, "recorded on both sexes")
    if returns:
        if "legal_size" in tags:
            tags = without(~(tags["size"] >= tags["legal_size"]), "on animals not of legal size")
        back = _from_fishery(returns, tags["date"])
        if len(again := seen["number"][seen["date"] > back.reindex(seen["tag"]).to_numpy()]):
            notes.append(
                f"Tags were seen in a survey after the fishery had returned them: {len(again):,} "
                f'({listed(again.str.upper(), 6)}). If they were put on new animals, enter "no" '
                'in a "recapture" column, so that those count as releases.'
            )
        edges = pd.DatetimeIndex([*surveys["min"][surveys["min"] <= back.max()], back.max() + DAY])
        period = pd.Series(edges.searchsorted(back, "right") - 1, back.index)
        notes += returns.notes
    else:
        edges = pd.DatetimeIndex(surveys["max"] + DAY)
        later = seen[seen["first"] > seen["tag"].map(tags["first"])]
        period = later.groupby("tag")["first"].min() - 1
    if period.empty:
        raise DataError("No released tag was seen again. Check the tag numbers.")
    tags = without(tags["first"] >= len(edges) - 1, "released too late to be returned")
    rows = [
        (surveys.index[first], len(own), edges[j], edges[j + 1] - DAY, np.sum(own == j))
        for first, own in period.reindex(tags.index).groupby(tags["first"])
        for j in range(first, len(edges) - 1)
    ]
    names = ["release_month", "released", "period_start", "period_end", "returned"]
    pooled = not_pooled(tags, GROUPINGS, remedy="Their tags are taken to fare alike.")
    notes += [] if pooled.passed else [pooled.remedy]
    return noted(validate(pd.DataFrame(rows, columns=names), "tag_returns"), table.attrs, notes)


def _animals(seen: pd.DataFrame, returns: Part | None) -> pd.Series:
    """A name for each record's animal. A tag that is later marked as no recapture was reused."""
    if "recapture" not in seen or seen["recapture"].isna().all():
        return seen["tag"]
    is_later = seen["first"] > seen.groupby("tag")["first"].transform("min")
    is_new = is_later & seen["recapture"].eq(0) & ~seen.duplicated(["tag", "first"])
    # Unless the tag had come back, believe only a column that does mark true recaptures.
    released = seen["tag"][~is_later & seen["recapture"].eq(0)]
    if not seen["tag"][is_later & seen["recapture"].eq(1)].isin(released).any():
        back = (
            returns.table["date"].groupby(as_keys(returns.table["tag"])).min() if returns else None
        )
        is_new &= back is not None and seen["date"] >= back.reindex(seen["tag"]).to_numpy()
    uses = is_new.groupby(seen["tag"]).cumsum() + 1
    return seen["tag"].where(uses == 1, seen["tag"] + " (" + uses.astype(str) + ")")


def _bearers(returns: pd.DataFrame, tags: pd.DataFrame) -> pd.Series:
    """The animal that last had each returned tag put on it."""
    numbers = as_keys(returns["tag"])
    bearers = numbers.copy()
    use = tags.groupby("number").cumcount()
    for later in range(1, use.max() + 1 if len(use) else 0):
        reused = tags[use == later].reset_index().set_index("number").reindex(numbers)
        since = returns["date"].to_numpy() > reused["date"].to_numpy()
        bearers = bearers.mask(since, reused["tag"].to_numpy())
    return bearers


def _from_fishery(returns: Part, released: pd.Series) -> pd.Series:
    """The date on which each released tag first came back."""
    returns.table = returns.table.sort_values("date", kind="stable")
    known = returns.table["tag"].isin(released.index)
    returns.leave_out(~known, "this tag is not among the releases, so it was left out.")
    in_time = returns.table["date"] >= released.reindex(returns.table["tag"]).to_numpy()
    returns.leave_out(~in_time, "the date is missing or before the release, so it was left out.")
    returns.leave_out(returns.table["tag"].duplicated(), "this tag had already been returned.")
    return returns.table.set_index("tag")["date"]
