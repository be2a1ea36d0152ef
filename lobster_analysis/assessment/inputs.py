"""The assessment's tables as arrays."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..results import DataError, Floats
from ..tables.layouts.stock import HALF_YEARS, NAME_THE_UNIT, STAGES, USUAL_SAMPLE, size_class
from .settings import SEXES, Settings

FIRST_MONTH = 4
TAG_STEP = 0.25  # of a class's width: tags released this close in size share a prediction


class Stock(NamedTuple):
    sizes: Any
    weight: Any  # tonnes, (stages, sizes)
    legal_sized: Any  # the share of each class, under today's rules
    selectivity_peak: Any
    recruit_sizes: Any
    catch: Any  # (years, seasons, legal and illegal)
    legal: Any  # (years, seasons, stages, sizes): the share that may be landed
    epoch: Any  # of selectivity
    growth_period: Any  # (years, periods), of 0 and 1
    deviation_years: Any  # (years, deviations), of 0 and 1
    growth_sd: Any
    recruitment_sd: Any
    handling_mortality: Any
    largest_rate: Any


class Index(NamedTuple):
    """Observations of something up to an unknown scale, at positions in a flattened series."""

    at: Any
    log_value: Any
    sd: Any


class Lengths(NamedTuple):
    at: Any
    shares: Any  # (samples, stages, sizes)
    effective: Any


class Tags(NamedTuple):
    """By (half-years at large, season of release, period of growth, sex, size at release)."""

    sizes: Any
    count: Any
    mean_growth: Any
    scatter: Any  # the sum of squares within cells


class Observations(NamedTuple):
    catch_rates: Index | None
    lengths: Lengths | None
    tags: Tags | None
    settlement: Index | None
    mortality_prior: Any


def arrange_stock(catches: pd.DataFrame, settings: Settings, estimated: range) -> Stock:
    catches = catches.sort_values(["year", "season"])
    years = catches["year"].unique()
    s, edges = settings, settings.edges
    for year in (year for year in s.growth_changes if year not in years[1:]):
        raise DataError(
            f"growth_changes has {year}, but the catches run from {years[0]} to {years[-1]}. Give "
            "the first year of the new growth, after the first catch and no later than the last."
        )
    sizes, today = edges[:-1] + s.class_width / 2, [s.legal_size_male, s.legal_size_female]

    def over(limits: Any) -> Floats:
        return np.clip((edges[1:] - np.asarray(limits)[..., [0, 1, 1], None]) / s.class_width, 0, 1)

    limits = catches.reindex(columns=[f"legal_size_{sex}" for sex in SEXES]).to_numpy(float)
    legal = over(np.where(np.isnan(limits), today, limits).reshape(-1, 2, 2))
    legal[:, 0, 2] = 0  # mature females carry eggs through autumn and winter
    male = s.weight_a_male * sizes**s.weight_b_male
    female = s.weight_a_female * sizes**s.weight_b_female
    taken = catches.reindex(columns=["legal_catch", "illegal_catch"], fill_value=0)
    recruits = np.diff(stats.norm.cdf(edges, s.recruit_size, s.recruit_size_sd))
    return Stock(
        sizes,
        np.array([male, female, female]) / 1e6,
        over(today),
        np.array(today, float),
        recruits / recruits.sum(),
        taken.to_numpy(float).reshape(-1, 2, 2),
        legal,
        np.searchsorted(s.selectivity_changes, years, "right"),
        np.eye(len(s.growth_changes) + 1)[np.searchsorted(s.growth_changes, years, "right")],
        np.equal.outer(years, estimated) * 1.0,
        *map(float, (s.growth_sd, s.recruitment_sd, s.handling_mortality, s.largest_rate)),
    )


def arrange_observations(
    tables: dict[str, pd.DataFrame], years: range, settings: Settings
) -> Observations:
    """`tables` are clean, and keyed as the fields of `Observations` are."""
    found: dict[str, Any] = dict.fromkeys(Observations._fields)
    if (table := tables.get("catch_rates")) is not None:
        sd = table.get("log_error", pd.Series(np.nan, table.index)).fillna(settings.catch_rate_sd)
        at = _half_years(table, "catch_rates", years)
        found["catch_rates"] = Index(at, np.log(table["catch_rate"].to_numpy()), sd.to_numpy())
    if (table := tables.get("settlement")) is not None:
        lag = settings.settlement_lag
        at = _years(table, "settlement", range(years.start - lag, years.stop - lag))
        sd = np.full(len(at), float(settings.settlement_sd))
        found["settlement"] = Index(at, np.log(table["settlement"].to_numpy()), sd)
    if (table := tables.get("lengths")) is not None:
        found["lengths"] = _lengths(table, years, settings)
    if (table := tables.get("tags")) is not None:
        found["tags"] = arrange_tags(table, settings)
    found["mortality_prior"] = np.log(settings.mortality_prior), float(settings.mortality_prior_sd)
    return Observations(**found)


def _years(table: pd.DataFrame, layout: str, years: range) -> Any:
    for row, year in table["year"][~table["year"].isin(years)].items():
        raise DataError(
            f'The {layout} table, row {row}, column "year": the catches allow {years[0]} to '
            f"{years[-1]}, not {year}. Add the catches of the missing years, or leave this row out."
        )
    return table["year"].to_numpy() - years.start


def _half_years(table: pd.DataFrame, layout: str, years: range) -> Any:
    return 2 * _years(table, layout, years) + table["season"].map(HALF_YEARS.index).to_numpy(int)


def _lengths(table: pd.DataFrame, years: range, settings: Settings) -> Lengths:
    size = size_class(table["size"], settings.edges)
    for row, small in table["size"][(size < 0) & (table["count"] > 0)].items():
        raise DataError(
            f'The length_frequencies table, row {row}, column "size": {small:g} is under the '
            f"smallest size class, {settings.smallest_size:g}. {NAME_THE_UNIT} Otherwise lower "
            "smallest_size and add classes, or leave out all animals under it."
        )
    table = table.assign(at=_half_years(table, "length_frequencies", years))
    samples = table.groupby([key for key in ("at", "sample") if key in table])
    stage = table["stage"].map(STAGES.index).to_numpy(int)
    counts = np.zeros((samples.ngroups, 3, settings.classes))
    np.add.at(counts, (samples.ngroup(), stage, size), table["count"])
    total, given = counts.sum(axis=(1, 2)), "effective_sample" in table
    for row in table.index[(total <= (0 if given else 5))[samples.ngroup()]]:
        raise DataError(
            f"The length_frequencies table, row {row}: this sample has almost no animals. If the "
            'counts are proportions, add an "effective_sample" column. If not, remove the sample.'
        )
    effective = samples["effective_sample"].first() if given else np.minimum(total, USUAL_SAMPLE)
    shares = counts / total[:, None, None]
    return Lengths(samples["at"].first().to_numpy(), shares, np.array(effective))


def half_year(dates: pd.Series) -> Any:
    """Counted so that autumn-winter is even."""
    return ((12 * dates.dt.year + dates.dt.month - FIRST_MONTH) // 6).to_numpy()


def tag_years(table: pd.DataFrame) -> Any:
    """The fishing year in the middle of each animal's time at large."""
    return (half_year(table["released"]) + half_year(table["recaptured"]) + 1) // 4


def tag_cells(table: pd.DataFrame, settings: Settings) -> tuple[tuple[Any, ...], Floats]:
    """Each animal's place in the arrays of `Tags`, and the sizes along their last axis."""
    released, step = half_year(table["released"]), TAG_STEP * settings.class_width
    steps, size = np.unique(np.round(table["release_size"] / step), return_inverse=True)
    steps = np.pad(steps, (0, -len(steps) % 32), "edge")  # like data then share compiled code
    period = np.searchsorted(settings.growth_changes, tag_years(table), "right")
    sex = table["sex"].map(SEXES.index).to_numpy(int)
    return (
        half_year(table["recaptured"]) - released,
        released % 2,
        period,
        sex,
        size,
    ), steps * step


def arrange_tags(table: pd.DataFrame, settings: Settings, counted: Any = 1) -> Tags:
    """`counted` may be 0 for some animals, which leaves them out but keeps the arrays' shape."""
    cell, sizes = tag_cells(table, settings)
    growth = (table["recapture_size"] - table["release_size"]).to_numpy()
    count, total = np.zeros(
        (2, cell[0].max() + 1, 2, len(settings.growth_changes) + 1, 2, len(sizes))
    )
    np.add.at(count, cell, counted)
    np.add.at(total, cell, counted * growth)
    mean = total / np.maximum(count, 1)
    return Tags(sizes, count, mean, (counted * (growth - mean[cell]) ** 2).sum())
