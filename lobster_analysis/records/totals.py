"""From counts in each pot to the totals of each survey."""

import numpy as np
import pandas as pd

from ..exploitation.pots import COUNTS, _one_row_a_lift, like_conditions
from ..results import DataError, Floats, listed
from ..tables import validate
from ..tables.clusters import (
    Codes,
    SamplingUnit,
    WeightedSum,
    clusters_in,
    clusters_used,
    enough_clusters,
    sampling_unit,
)
from ..tables.codes import as_keys
from ..tables.design import not_pooled, separating, soak_times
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
        or pooled is a warning, and is listed in ``attrs["notes"]``. If the pots name their shots,
        strings, trips or days, the scatter between those is passed on in three columns of
        dispersion. Any soak times are passed on as their mean.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> removals = pd.DataFrame({"year": 2020, "survey": ["pre", "post"], "removed": [0, 900]})
    >>> totals = la.survey_totals(la.load("simulated_pots").assign(year=2020), removals)
    >>> totals["effort"].tolist()
    [200.0, 200.0]
    """
    table, removals = validate(pots, "pots", need=["raising"]), validate(removals, "removals")
    stocks = separating(removals, STOCKS)
    keys = [*stocks, "year", "survey"]
    if absent := [f'"{key}"' for key in keys if key not in table]:
        raise DataError(f"The removals are by {listed(absent)}, but the pots are not. Add it.")
    lifts, checks = _one_row_a_lift(table, stocks, None)
    remedy = "That is right if the removals are from all of them together."
    checks.append(not_pooled(table, STOCKS, stocks, remedy))
    checks += [c for c in like_conditions(lifts, [*stocks, "year"]) if c.key == "unused_columns"]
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
    totals[["catch", "undersized", "effort"]] = sums.reindex(wanted).to_numpy(float).round()
    if (soak := soak_times(lifts)) is not None:
        totals["soak"] = soak.groupby(groups).mean().reindex(wanted).to_numpy()
    scatter, units = _scatter(lifts, groups, len(stocks))
    if len(scatter.columns):
        totals[list(scatter)] = scatter.reindex(wanted).to_numpy()
    notes += [check.remedy for check in enough_clusters(units) if not check.passed]
    about = {**table.attrs, "notes": table.attrs["notes"] + removals.attrs["notes"]}
    if used := clusters_used(units):
        about["clusters"] = used
    about["simulated"] = any(one.attrs.get("simulated") for one in (table, removals))
    return noted(validate(totals, "surveys"), about, notes)


def _scatter(
    lifts: pd.DataFrame, keys: list[pd.Series], stock_keys: int
) -> tuple[pd.DataFrame, list[SamplingUnit]]:
    """Each survey's dispersions, which are pooled within a stock, and each stock's sampling unit.

    The first `stock_keys` of a survey's `keys` name its stock.
    """
    surveys = lifts.groupby(keys)
    lifts = lifts.assign(survey=surveys.ngroup())
    rows: dict[int, dict[str, float]] = {}
    units = []
    for _, pots in lifts.groupby(keys[:stock_keys]) if stock_keys else [((), lifts)]:
        clusters = clusters_in(pots, within=["survey"])
        is_raised = "animals_measured" in pots  # so the totals are less sure than counts would be
        if clusters or is_raised:
            dispersions, unit = _dispersions(pots, clusters)
            if unit.clustered or is_raised:
                rows |= dict.fromkeys(pots["survey"].unique(), dispersions)
            units.append(unit)
    names = surveys.size().index
    return pd.DataFrame([rows.get(number, {}) for number in range(len(names))], names), units


def _dispersions(
    pots: pd.DataFrame, clusters: dict[str, Codes]
) -> tuple[dict[str, float], SamplingUnit]:
    """The variances that the clusters show, over those that independent animals would give."""
    survey = pd.factorize(pots["survey"])[0]
    legal, undersized, lifts = pots[COUNTS].to_numpy(float).T
    all_legal, all_undersized, all_lifts = (
        pots[COUNTS].groupby(survey).transform("sum").to_numpy(float).T
    )

    def unit_of(residuals: Floats) -> SamplingUnit:
        total = WeightedSum.over_groups(residuals, np.ones(len(pots)), survey)
        return sampling_unit(total, clusters)

    unit = unit_of(legal - lifts * all_legal / all_lifts)
    share = all_legal / np.maximum(all_legal + all_undersized, 1)
    ratio = unit_of(legal - share * (legal + undersized))
    poisson = max(legal.sum(), 1)
    binomial = max((legal + undersized) @ (share * (1 - share)), 1)
    dispersions = {
        "dispersion": max(unit.variance / poisson, unit.pot_variance / poisson, 1),
        "ratio_dispersion": max(ratio.variance / binomial, ratio.pot_variance / binomial, 1),
        "dispersion_df": unit.df,
    }
    return dispersions, unit
