"""The joint model of legal and undersized catches, fitted to a table of surveys."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from ..results import Check, DataError, Floats, estimates, listed, stack, without
from ..tables import validate
from ..words import number, p_is
from .checks import check_estimates
from .joint_likelihood import REACH, JointModel, Spreads
from .joint_outcome import JointFit
from .surveys import Surveys, exploitation_of

POT_DISPERSION = 2.0  # totals cannot show it, and real pots' variance is about twice their mean
EXACT = 1e4  # a rate with no count behind it stands as a count too large to have counting error
FREE_SHOCKS = 1000.0  # stands for an infinite standard deviation


def given_spreads(
    survey_sd: float | None, undersized_sd: float | None, year_sd: float | None
) -> Spreads:
    named = {"survey_sd": survey_sd, "undersized_sd": undersized_sd, "year_sd": year_sd}
    for name, sd in named.items():
        if sd is not None and not (sd >= 0 and (name == "survey_sd" or sd < np.inf)):
            raise DataError(f"{name}={sd!r} must be 0 or more, like 0.2, or None to estimate it.")
    if survey_sd is not None and year_sd is None:
        year_sd = 0  # whoever fixes the surveys' variation has said how catchability varies
    return Spreads(*np.array([survey_sd, undersized_sd, year_sd], float))


def fit_joint(surveys: Surveys, option: str | float, given: Spreads, level: float) -> JointFit:
    """`option` is the `dispersion` that was given to `index_removal`."""
    measured = surveys.measured if option == "estimate" else None
    usual = measured.ratio_dispersion if measured else POT_DISPERSION
    dispersion = {"estimate": usual, "poisson": 1}[option] if isinstance(option, str) else option
    free_shocks = given.survey == np.inf
    if free_shocks:
        given = given._replace(survey=FREE_SHOCKS)
    counts, left_out = _counts(surveys)
    years, year = np.unique(counts["year"], return_inverse=True)
    unit = surveys.total_removed.max()
    total = surveys.total_removed[np.searchsorted(surveys.years, years)]
    columns = (counts[name].to_numpy() for name in ("count", "lifts", "order", "legal"))
    count, lifts, order, legal = columns
    to_come = (total[year] - counts["removed"].to_numpy()) / unit
    start = JointModel(count, lifts, to_come, year, order, legal, dispersion)
    if not start.identified:
        raise DataError(
            "These surveys cannot tell removal from a change in catchability. The joint model "
            "needs undersized animals in two surveys of one year with a removal between them, or "
            "else two years of legal catches. Add them, or use the annual model."
        )
    if free_shocks and np.isnan(given.undersized):  # years taken one by one cannot show it
        given = given._replace(undersized=start.fitted(Spreads())[0].spreads.undersized)
    model, best = start.fitted(given)
    df = model.linearised(best).df
    rise = scipy.stats.f.ppf(level, 1, df) if df else scipy.stats.chi2.ppf(level, 1)
    if measured:
        rise = max(rise, scipy.stats.f.ppf(level, 1, measured.df))
    wanted = len(years) + len(surveys.names)
    limits = [[model.limit(best, i, side, rise) for i in range(wanted)] for side in (-1, 1)]
    errors = np.sqrt(np.linalg.inv(model.information(best)[0]).diagonal()[:wanted])
    value, lower, upper = np.exp(np.vstack([best[:wanted], limits]))
    # Where no limit is found on a side and the search ran far that way, the best fit is there.
    value = np.select(
        [best[:wanted] < -REACH / 2, best[:wanted] > REACH / 2], [lower, upper], value
    )
    value = np.where(np.isin(value, [0, np.inf]), value, np.exp(best[:wanted]))
    with np.errstate(invalid="ignore"):
        block = np.array([value, np.where(value > 0, value * errors, np.nan), lower, upper])
    block[:, len(years) :] = np.nan if free_shocks else block[:, len(years) :]
    sizes, first, later = np.split(block, [len(years), len(years) + 1], axis=1)
    abundance = np.full((4, len(surveys.years)), np.nan)
    abundance[:, np.isin(surveys.years, years)] = sizes * unit + total * np.c_[[1, 0, 1, 1]]
    parts = [
        estimates("abundance", *abundance, year=surveys.years),
        estimates(
            "exploitation", *exploitation_of(abundance, surveys.total_removed), year=surveys.years
        ),
    ]
    if not free_shocks:
        relative = np.c_[[1, 0, 1, 1], later]
        parts.append(estimates("relative_catchability", *relative, survey=surveys.names))
        parts.append(estimates("catchability", *first / unit, survey=surveys.names[:1]))
    table = stack(*parts)
    counts["expected"] = model.expected(best) / lifts
    statistics = {
        "survey_sd": np.inf if free_shocks else model.spreads.survey,
        "undersized_sd": model.spreads.undersized,
        "year_sd": model.spreads.year,
        "dispersion": dispersion,
        "df": df,
        "parameters": model.fixed,
        "deviance": model.deviance(best),
        "shared_change_p_value": _shared_change_p_value(model, given, df),
    }
    checks = [
        *surveys.checks,
        *without(check_estimates(surveys, "joint", table), "catch_rates_fall"),
        *_check_information(surveys, counts, left_out, table, df),
        *_check_undersized(model, best, counts, given, statistics["shared_change_p_value"]),
    ]
    counts["catch_rate"] = count / lifts
    shown = ["year", "survey", "removed", "catch_rate", "expected"]
    return JointFit(
        f"Index-removal, joint model, {100 * level:g}% profile intervals",
        table,
        tuple(checks),
        statistics,
        level=level,
        about=surveys.table.attrs,
        model="joint",
        fitted=counts.loc[legal, shown].reset_index(drop=True),
        undersized=counts.loc[~legal, shown].reset_index(drop=True),
        _surveys=surveys,
        _measured=measured,
    )


def joint_stocks(catch: Floats, undersized: Floats, removed: Floats) -> Floats:
    """The estimates alone, for simulations. Each array is years by surveys, of equal effort."""
    total, unit = removed[:, -1], removed.max()
    kind, year, survey = np.indices((2, *catch.shape)).reshape(3, -1)
    count, to_come = np.ravel([catch, undersized]), (total[year] - removed[year, survey]) / unit
    model = JointModel(count, np.ones(len(count)), to_come, year, survey, kind == 0, POT_DISPERSION)
    return total + unit * np.exp(model.fitted(Spreads())[1][: len(catch)])


def _counts(surveys: Surveys) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each legal and each undersized count, and the rows whose undersized were no use."""
    rows = validate(surveys.table, "surveys", need=["undersized", "undersized_rate"])
    rows = rows.assign(order=pd.Index(surveys.names).get_indexer(rows["survey"]))
    rows = rows.sort_values(["year", "order"])
    nothing = pd.Series(np.nan, rows.index)
    effort = rows.get("effort", pd.Series(1.0, rows.index))
    lifts = effort if surveys.counted else nothing.fillna(EXACT / rows["catch_rate"].mean())
    legal = rows.assign(count=rows["catch_rate"] * lifts, lifts=lifts, legal=True)
    number, rate = rows.get("undersized", nothing), rows.get("undersized_rate", nothing)
    if number.notna().any() and "effort" not in rows and "catch" not in rows:
        raise DataError(
            'The surveys table counts "undersized" but has no "effort". Add the pots lifted, or '
            'give undersized animals per pot as "undersized_rate".'
        )
    # Counts and rates need not be on one scale, so each year uses whichever it has more of.
    by_rate = (rate.notna() * 1 - number.notna()).groupby(rows["year"]).transform("sum") > 0
    scale = EXACT / rate.where(rate > 0).groupby(rows["year"]).transform("mean")
    small = rows.assign(
        count=number.mask(by_rate, rate.where(rate > 0) * scale),
        lifts=effort.mask(by_rate, scale),
        legal=False,
    )
    # The logarithm of a rate of 0 says nothing without the count behind it.
    legal = legal[legal["count"] > 0 if not surveys.counted else legal["count"].notna()]
    usable = small[["count", "lifts"]].notna().all(axis=1) & (small["order"] >= 0)
    usable &= small["year"].isin(legal["year"])
    usable &= small["count"].where(usable).groupby(rows["year"]).transform("sum") > 0
    lost = (number.notna() | rate.notna()) & ~usable
    lost |= rows["catch_rate"].notna() & ~rows.index.isin(legal.index)
    if legal["order"].nunique() < len(surveys.names):
        raise DataError("A survey's catch rate is 0 in every year. Give the effort, or drop it.")
    return pd.concat([legal, small[usable]], ignore_index=True), rows[lost]


def _named(rows: pd.DataFrame) -> str:
    return listed(rows["year"].astype(str) + " " + rows["survey"].astype(str))


def _check_information(
    surveys: Surveys, counts: pd.DataFrame, left_out: pd.DataFrame, table: pd.DataFrame, df: int
) -> Iterator[Check]:
    yield Check(
        "undersized animals were counted",
        counts.loc[~counts["legal"], "year"].duplicated().any(),
        'No year has "undersized" or "undersized_rate" for two surveys, so this is 2qIR with '
        "catchability varying from survey to survey. Add either column.",
        key="undersized_counted",
    )
    yield Check(
        "every value was used",
        left_out.empty,
        f"A value for {_named(left_out)} could not be used. A rate of 0 needs the count and the "
        "effort behind it, and a year's undersized animals must be all counts or all rates, with "
        "some caught.",
        key="all_values_used",
        severity="note",
    )
    yield Check(
        "the counts behind the catch rates are known",
        surveys.counted,
        "Without the pots lifted, every survey is taken to be equally precise, and the intervals "
        "rest on the scatter alone. Add the effort, even roughly.",
        key="counts_known",
    )
    yield Check(
        "there are degrees of freedom left",
        df >= 3,
        "There are too few surveys to measure how much catchability varies, so the intervals "
        "are rough, and with one year allow for counting error alone. Add years.",
        key="degrees_of_freedom",
    )
    size = table[table["quantity"] == "abundance"]
    loose = size["year"][size["upper"].between(10 * size["estimate"], np.inf, "neither")]
    yield Check(
        "the upper limits are of use",
        loose.empty,
        f"The stock could be over ten times the estimate in {listed(loose)}. Rely on the lower "
        "limit, and add years or surveys.",
        key="useful_upper_limits",
    )
    ratio = table[table["quantity"].str.endswith("catchability")].reindex(
        columns=["survey", "estimate", "upper"]
    )
    unbounded = ratio["survey"][np.isinf(ratio["upper"]) | (ratio["estimate"] == 0)].unique()
    yield Check(
        "each survey's catchability can be estimated",
        not len(unbounded),
        f"Catchability at the survey named {listed(unbounded)} is 0 or has no upper limit. Add "
        "years or pots.",
        key="catchability_bounded",
    )


def _shared_change_p_value(model: JointModel, given: Spreads, df: int) -> float:
    """The F test against a model in which each size has its own seasonal change."""
    wider = replace(model, own_seasons=True)
    extra = wider.fixed - model.fixed
    if not (df > extra > 0 and wider.identified and given.survey != FREE_SHOCKS):
        return np.nan
    wider, point = wider.fitted(given)
    shared = replace(model, spreads=wider.spreads).lowest(model.start())[1]
    gain = shared - wider.deviance(point)
    return float(scipy.stats.f.sf(gain / extra, extra, df - extra))


def _check_undersized(
    model: JointModel, best: Floats, counts: pd.DataFrame, given: Spreads, p_value: float
) -> Iterator[Check]:
    near, later = model.linearised(best), counts[~counts["legal"] & (counts["order"] > 0)]
    moulted = []
    for row in later.itertuples():
        here = ((counts["year"] == row.year) & (counts["order"] == row.order)).to_numpy()
        jump, error, left = near.jump(here & model.legal, here & ~model.legal, given)
        # A moult lifts legal over undersized. The level is shared out among the surveys tried.
        critical = scipy.stats.t.isf(0.02 / len(later), left)
        moulted.append(jump > max(np.log(2), critical * error))
    yield Check(
        "no survey follows a moult",
        not any(moulted),
        f"In {_named(later[np.array(moulted, bool)])} there were far more legal animals for each "
        "undersized one than the other surveys imply, as after an early moult. That hides the "
        "removal and inflates every year's stock. Look for new shells in the records, and "
        "refit without that survey's catches.",
        key="no_moult",
    )
    yield Check(
        "undersized and legal animals share a seasonal change",
        np.isnan(p_value) or p_value > 0.01,
        "The way that legal catches fall with the removals implies a different seasonal change in "
        f"catchability from the one that undersized animals show ({p_is(p_value)}). These may be "
        "dying or responding differently, or catchability may vary with the stock. Compare with "
        "2qIR, and treat the gap between the two as further uncertainty.",
        key="shared_seasonal_change",
    )
    yield Check(
        "undersized animals track legal ones",
        model.spreads.undersized < 0.3 or not np.isnan(given.undersized),
        "From survey to survey, undersized catches stray from legal ones by a standard deviation "
        f"of {number(model.spreads.undersized, 2)} on the log scale, so they are a poor "
        "guide to catchability. Look for a moult, or count only sizes just under the limit.",
        key="undersized_track_legal",
    )
