"""Signs that a table of returns has lost rows, or runs several stocks together."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from ..results import Check
from ..tables.design import checks_design_of, not_pooled
from ..tables.layouts.tags import GROUPINGS, ONE_STOCK_EACH
from ..words import key, listed
from .releases import YEAR, Releases, of_stock, stocks


@checks_design_of("tag_returns")
def design_checks(table: pd.DataFrame) -> list[Check]:
    every = stocks(table)

    def check(name: str, find: Callable[[Releases], Iterator[str]], remedy: str) -> Check:
        found = [text + of_stock(one.stock) for one in every for text in find(one)]
        return Check(name, not found, remedy.format(listed(found, 4)))

    return [
        not_pooled(table, GROUPINGS, ["stock"], ONE_STOCK_EACH),
        check(
            "the gaps look like closed seasons",
            _odd_gaps,
            "No period covers {}, which does not look like a regular closed season. It was taken "
            "as closed, so any fishing then counts as natural death. If it was open, add its "
            "returns; if they are lost, analyse the periods before it, and the releases after it.",
        ),
        check(
            "each release is followed from its start",
            _late_starts,
            "There is no row for the first fishing period after {}, so those tags seem younger "
            "than they are. Add the row, with 0 only if none came back, or leave out the release.",
        ),
        check(
            "no returns seem to be missing",
            _silences,
            "No tag came back {}, though many did otherwise. If those zeros stand for returns "
            "that were not collected, the rates are wrong: leave out such a release, or end the "
            "table before such a period.",
        ),
    ]


def _odd_gaps(one: Releases) -> Iterator[str]:
    """Gaps that hold a period of some other year, or stand alone where a period would fit."""
    periods, length = one.periods, one.periods["length"]
    gaps = periods[periods["closure"] > 0]
    for _, gap in gaps.iterrows():
        offset = ((periods["start"] - gap["end"]) / YEAR + length / 5) % 1
        lone = len(gaps) == 1 and len(periods) > 4 and abs(gap.closure / length.median() - 1) < 0.2
        if lone or (offset + 0.6 * length <= gap["closure"]).any():
            yield f"the {gap['closure'] * YEAR.days:.0f} days from {key(gap['end'])}"


def _late_starts(one: Releases) -> Iterator[str]:
    """Releases, named by their dates, that skip a period."""
    for name, first in zip(one.names, one.first, strict=True):
        if first and "start" in one.periods and re.search(r"\d{4}", str(name)):
            with suppress(ValueError):
                when, before = pd.Period(str(name)), one.periods.iloc[first - 1]
                shared = (one.first == first).sum() > 1 and first - 1 not in one.first
                outlasts = before["end"] > when.end_time + pd.Timedelta(days=1)
                if before["start"] >= when.start_time and (shared or outlasts):
                    yield f"release {name}"


def _silences(one: Releases) -> Iterator[str]:
    by_period, by_release = one.returned.sum(axis=0), one.returned.sum(axis=1)
    if np.median(by_period) >= 10:
        fished = one.periods.get("effort", 1) != 0
        yield from (f"in period {p}" for p in one.periods["period"][(by_period == 0) & fished])
    due = one.released * one.returned[np.arange(len(one.names)), one.first].sum()
    silent = (by_release == 0) & (due > 10 * one.released.sum())
    yield from (f"from release {one.names[i]}" for i in np.flatnonzero(silent))
