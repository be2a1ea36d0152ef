"""Pots in which only some of the animals were measured."""

import numpy as np
import pandas as pd

from .parts import Part


def raise_subsamples(pots: Part, animals: Part) -> None:
    """Give each measured animal the `raising` factor that makes up its pot's whole catch.

    The whole catch is the pot's own count, or else takes in rows that count unmeasured animals.
    """
    table = animals.table
    lift = table["lift"].to_numpy()
    count = table.get("count", pd.Series(np.nan, table.index))
    unsized = table["size"].isna() & (count > 0)
    tallied = unsized & (count[unsized] > 1).any()
    recorded = np.bincount(lift, count.fillna(1), len(pots.table))
    measured = recorded - np.bincount(lift, count.where(tallied, 0), len(pots.table))
    caught = np.fmax(_stated(pots, recorded), recorded)
    if "raising" in table or "raising" in pots.table or not (caught > measured).any():
        return

    unmeasured = (caught > recorded) & (recorded == 0)
    pots.report(
        unmeasured & pots.table["usable"],
        "the pot has a count but no measured animal, so it is marked unusable. That understates "
        "the catch per pot.",
    )
    pots.table["usable"] &= ~unmeasured
    sampled = (caught > measured) & (measured > 0)
    pots.report(
        sampled,
        "only some of the pot's animals were measured, so they were raised to its count. That "
        "takes them to have been chosen without regard to size.",
    )
    factor = np.divide(caught, measured, out=np.ones(len(caught)), where=sampled)
    animals.table = table.assign(raising=factor[lift])[~(tallied & sampled[lift])]


def _stated(pots: Part, recorded: np.ndarray) -> np.ndarray:
    """Each pot's count in the table of pots, or NaN if there is none that can be believed."""
    stated = pots.table.get("pot_count")
    if stated is None or stated.dtype.kind not in "if":
        return np.full(len(recorded), np.nan)
    short = (stated < recorded).to_numpy()
    is_another_count = short.sum() > 0.1 * np.count_nonzero(recorded)
    used = "the column was not used" if is_another_count else "the animals were used"
    pots.report(short, f"the pot's count is less than its animals, so {used}.")
    return np.where(is_another_count, np.nan, stated)
