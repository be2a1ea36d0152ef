"""The ways in which an index-removal fit can mislead, each with its remedy."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..results import Check, listed
from .surveys import Measured, Surveys

# Below this range of exploitation rates, 2qIR often has no finite estimate.
LEAST_CONTRAST = 0.2


def check_estimates(surveys: Surveys, model: str, table: pd.DataFrame) -> Iterator[Check]:
    def in_no_year(name: str, where: Any, remedy: str, key: str) -> Check:
        years = listed(np.array(surveys.years)[where])
        return Check(name, not where.any(), remedy.format(years), key=key)

    stock = table["quantity"].to_numpy() == "abundance"
    size, upper = (table[column].to_numpy()[stock] for column in ("estimate", "upper"))
    rates = pd.DataFrame(surveys.rate)
    rise = rates.ffill(axis=1).iloc[:, -1] - rates.bfill(axis=1).iloc[:, 0]
    yield in_no_year(
        "catch rates fall",
        (rise >= 0).to_numpy() & surveys.fished,
        "The catch rate did not fall in {}, although animals were removed. Chance, recruitment or "
        "a rise in catchability hid the removal, so treat the estimates with suspicion.",
        key="catch_rates_fall",
    )
    yield in_no_year(
        "every year can be estimated",
        np.isnan(size),
        "The data say nothing about abundance in {}. A year needs a catch in two surveys with a "
        "removal between them, or a catchability that it can borrow from other years, as in 1qIR.",
        key="years_estimable",
    )
    yield in_no_year(
        "the maximum is finite",
        np.isinf(size),
        "Abundance in {} is best fitted by infinity, because the fall in catch rate does not "
        "follow the removal. Use only the lower limit, and add years with heavier fishing.",
        key="finite_maximum",
    )
    yield in_no_year(
        "some animals survive",
        size <= surveys.total_removed,
        "The best fit leaves no survivors in {}, so the estimate is merely the catch. Use the "
        "upper limit. Check the removals, and whether catchability fell during the season.",
        key="survivors",
    )
    yield in_no_year(
        "the intervals are closed",
        np.isfinite(size) & np.isinf(upper),
        "The data set no upper limit on abundance in {}. Rely on the lower limit, and add years "
        "or pots.",
        key="closed_intervals",
    )
    if model == "2q":
        q = table[table["quantity"].str.startswith("catchability")]
        loose = q["survey"][q["estimate"].isna() | np.isinf(q["upper"])].unique()
        yield Check(
            "each survey's catchability has an upper limit",
            not len(loose),
            f"The data set no upper limit on catchability at the survey named {listed(loose)}: "
            "it may have been fishing very few animals. Add years or pots.",
            key="catchability_bounded",
        )
        compared = (surveys.made.sum(axis=1) > 1) & (size > 0)
        taken = surveys.removed.max(axis=1)[compared] / size[compared]
        contrast = np.ptp(taken) if len(taken) else 0
        yield Check(
            "exploitation differs enough between years",
            contrast >= LEAST_CONTRAST,
            f"The estimated exploitation rates span {contrast:.2f}, and 2qIR needs a contrast of "
            f"{LEAST_CONTRAST} or more to tell removal from a change in catchability. Add a year "
            "of much lighter or heavier fishing, or measure the change in catchability separately.",
            key="exploitation_contrast",
        )


def check_scatter(
    model: str, scale: str, statistics: Mapping[str, float], measured: Measured | None
) -> Iterator[Check]:
    deviance, df, counted = statistics["deviance"], statistics["df"], scale != "unknown"
    if measured:
        effect = f"The intervals rest on the scatter between {measured.clusters} alone."
    elif counted:
        effect = "The intervals assume Poisson catches, and are too narrow if animals clump."
    else:
        effect = "Without the numbers caught there can be no intervals."
    yield Check(
        "there are degrees of freedom left",
        df > 0 and (counted or deviance > 0),
        f"The model has no scatter left over, so its fit cannot be tested. {effect} "
        "Add years or surveys, or use a model with fewer catchabilities.",
        key="degrees_of_freedom",
    )
    if not (df and counted):
        return
    if measured:
        p_value = scipy.stats.f.sf(deviance / df / measured.dispersion, df, measured.df)
        name = "the scatter is no more than the clusters explain"
        found = f"more than the scatter between {measured.clusters} explains"
    else:
        p_value = scipy.stats.chi2.sf(deviance, df)
        name = "the scatter is no more than Poisson"
        found = "more than Poisson counts would"
    remedy = "The intervals allow for this, but catchability may vary more than assumed."
    if scale == "poisson":
        remedy = 'The intervals are too narrow: use dispersion="estimate".'
    if model == "2q":
        remedy += (
            " If it has good and bad years, the 2qIR estimate itself may be much too high, and "
            "the interval too. The joint model allows for such years."
        )
    yield Check(
        name,
        p_value > 0.05,
        f"The catches scatter about the fit {found}: the deviance is {deviance:.1f} on {df} "
        f"degrees of freedom. {remedy}",
        key="poisson_scatter",
    )
