"""The ways in which an index-removal fit can mislead, each with its remedy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..results import Check, listed
from .surveys import Surveys

# Below this range of exploitation rates, 2qIR often has no finite estimate.
LEAST_CONTRAST = 0.2


def check_fit(
    surveys: Surveys, model: str, scale: str, table: pd.DataFrame, statistics: Mapping[str, float]
) -> tuple[Check, ...]:
    def years(where: Any) -> str:
        return listed(np.array(surveys.years)[where])

    abundance = table[table["quantity"] == "abundance"]
    size, upper = abundance["estimate"].to_numpy(), abundance["upper"].to_numpy()
    rates = pd.DataFrame(surveys.rate)
    first, last = rates.bfill(axis=1).iloc[:, 0], rates.ffill(axis=1).iloc[:, -1]
    least = np.where(surveys.made, surveys.removed, np.inf).min(axis=1)
    steady = (last >= first).to_numpy() & (surveys.removed.max(axis=1) > least)
    at_boundary = size <= surveys.total_removed
    open_ended = np.isfinite(size) & np.isinf(upper)
    skipped = surveys.table[surveys.table["catch_rate"].isna()]
    repeats = surveys.made.sum(axis=0)
    strays = [
        name
        for name, count in zip(surveys.names, repeats, strict=True)
        if count == 1 < repeats.max() - 1
    ]
    carried = (least[1:] > 0) & (least[1:] == surveys.total_removed[:-1])
    checks = [
        Check(
            "removals start again each year",
            not carried.any(),
            f"In {years(np.r_[False, carried])} the first removal is the last of the year before. "
            "Count each year's from its own first survey.",
        ),
        Check(
            "surveys have the same names every year",
            not strays,
            f"Only one year has a survey named {listed(strays)}. If that is a "
            f"misspelling, correct it.",
        ),
        Check(
            "every row has a catch",
            skipped.empty,
            f"{listed(skipped['year'].astype(str) + ' ' + skipped['survey'].astype(str))} had "
            "none, and counted as not made. Enter 0 if the pots came up empty.",
        ),
        Check(
            "catch rates fall",
            not steady.any(),
            f"The catch rate did not fall in {years(steady)}, although animals were removed. "
            "Look for recruitment or a change in catchability, and see problem_year_abundance().",
        ),
        Check(
            "every year can be estimated",
            not np.isnan(size).any(),
            f"The data say nothing about abundance in {years(np.isnan(size))}. "
            + (
                "The annual model needs two surveys, a catch and a removal in each year; "
                "1qIR can borrow catchability from the other years."
                if model == "annual"
                else "Add surveys that link these years to the others, or use a simpler model."
            ),
        ),
        Check(
            "the maximum is finite",
            not np.isinf(size).any(),
            f"Abundance in {years(np.isinf(size))} is best fitted by infinity, because the fall "
            "in catch rate does not follow the removal. Use only the lower limit, and add years "
            "with heavier fishing.",
        ),
        Check(
            "some animals survive",
            not at_boundary.any(),
            f"The best fit leaves no survivors in {years(at_boundary)}: the estimate is on the "
            "boundary. Use the upper limit, and check the removals and the last survey's catch.",
        ),
        Check(
            "the intervals are closed",
            not open_ended.any(),
            f"The data set no upper limit on abundance in {years(open_ended)}. Rely on the lower "
            "limit, and add years or pots.",
        ),
        *_dispersion_checks(scale, statistics),
    ]
    if model == "2q":
        checks.append(_contrast_check(surveys, size))
    return tuple(checks)


def _dispersion_checks(scale: str, statistics: Mapping[str, float]) -> list[Check]:
    deviance, df = statistics["deviance"], statistics["df"]
    if scale == "unknown":
        consequence = "Without survey effort there can be no intervals."
    else:
        consequence = "The intervals assume Poisson catches, and are too narrow if pots clump."
    checks = [
        Check(
            "there are degrees of freedom left",
            df > 0 and (scale != "unknown" or deviance > 0),
            f"The model fits every survey exactly, so its fit cannot be tested. {consequence} "
            "Add years or surveys, or use a model with fewer catchabilities.",
        )
    ]
    if df and scale != "unknown":
        if scale == "poisson":
            remedy = 'The intervals are too narrow: use dispersion="estimate".'
        else:
            remedy = "The intervals allow for this, but look for a year in which q changed."
        checks.append(
            Check(
                "the scatter is no more than Poisson",
                scipy.stats.chi2.sf(deviance, df) > 0.05,
                f"The catches are overdispersed: the deviance is {deviance:.1f} on {df} degrees "
                f"of freedom. {remedy}",
            )
        )
    return checks


def _contrast_check(surveys: Surveys, abundance: Any) -> Check:
    compared = (surveys.made.sum(axis=1) > 1) & (abundance > 0)
    rates = surveys.removed.max(axis=1)[compared] / abundance[compared]
    contrast = float(np.ptp(rates)) if len(rates) else 0.0
    return Check(
        "exploitation differs enough between years",
        contrast >= LEAST_CONTRAST,
        f"The estimated exploitation rates span {contrast:.2f}, and 2qIR needs a contrast of "
        f"{LEAST_CONTRAST} or more to tell removal from a change in catchability. Add a year of "
        "much lighter or heavier fishing, or measure the change in catchability separately.",
    )
