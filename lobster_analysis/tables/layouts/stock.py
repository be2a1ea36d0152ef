"""The layouts of the stock assessment's tables, and the checks of their design."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...results import Check, DataError, Floats
from ...words import label, listed
from ..design import PLACES, checks_design_of, not_pooled, separating
from ..schema import Column, Faults, Layout, fold
from .common import SEX, constant, later

HALF_YEARS = ("autumn_winter", "spring_summer")
STAGES = ("male", "immature_female", "mature_female")
USUAL_SAMPLE = 100
NAME_THE_UNIT = 'If sizes are not in mm, name their unit in the heading, as in "size (cm)".'

_YEAR = Column("year", "year", "The year in whose April the fishing year opened.")
_SEASON = Column(
    "season",
    "label",
    "April to September, or October to March.",
    vocabulary={"autumn_winter": ("aw", "1"), "spring_summer": ("ss", "2")},
    only_vocabulary=True,
)
_CATCH = Column(
    "legal_catch",
    "amount",
    "Tonnes taken under the size limits.",
    unit="t",
    if_missing="If it is not known, give your best estimate: 0 means that nothing was taken.",
)
_NO_INDEX = "If there is no index for this time, leave its row out: no other row depends on it."
_UNMEASURED = "Leave out an animal that was not measured both times."
_ONE_STOCK = "The model follows one stock. Assess each on its own, or drop that column if they mix."


def _every_half_year(table: pd.DataFrame, faults: Faults) -> None:
    if not faults.messages:
        rows = (
            table["year"]
            .value_counts()
            .reindex(range(table["year"].min(), table["year"].max() + 1))
        )
        for year in rows.index[rows != 2][:10]:
            faults.add(
                f"{year} lacks {'a season' if rows[year] == 1 else 'both seasons'}. Give each "
                "half-year its catch, or your best estimate: 0 means that nothing was taken. If a "
                "row holds a whole year's catch, split it between the seasons."
            )


def _stocks_apart(table: pd.DataFrame, faults: Faults) -> None:
    """Name the column that explains repeated rows, since combining them would pool stocks."""
    keys = table.filter(["year", "season", "sample", "stage", "size"])
    for name in separating(table, PLACES) if keys.duplicated().any() else ():
        faults.add(
            "rows repeat because this column separates places or stocks. Give each stock its own "
            "table, and combine rows only if they are of one stock.",
            column=name,
        )


def _settings_once(table: pd.DataFrame, faults: Faults) -> None:
    names = table["setting"].map(fold)
    faults.where(
        names.duplicated() & ~names.isin(["selectivity_changes", "growth_changes"]),
        "setting",
        lambda i: f'"{table["setting"][i]}" is a duplicate. Keep one of its rows.',
    )


def one_stock(*tables: pd.DataFrame) -> Check:
    return not_pooled(pd.concat(tables, ignore_index=True), PLACES, remedy=_ONE_STOCK)


def _when(rows: pd.DataFrame) -> str:
    times = rows[["year", "season"]].drop_duplicates().sort_values(["year", "season"])
    return listed((f"{s.replace('_', '-')} {year}" for year, s in times.to_numpy()), 4)


def _catch_checks(table: pd.DataFrame) -> Iterator[Check]:
    table = table.sort_values("year", ignore_index=True)
    catch, yearly = table["legal_catch"], table.groupby("year")["legal_catch"].sum()
    fished = (catch > 0).groupby(table["season"])
    lapses = (catch == 0) & fished.cummax() & (fished.transform("mean") > 0.5)
    yield Check(
        "no catch seems to be missing",
        not lapses.any(),
        f"The legal catch is 0 in {_when(table[lapses])}, though that season is usually fished. "
        "Unless the fishery was shut, give your best estimate: a false 0 distorts the stock's "
        "history, and in the last year the projections too.",
        key="no_missing_catch",
    )
    yield Check(
        "the catches go back to the start of fishing",
        yearly.iloc[0] <= 0.75 * yearly.median(),
        f"The fishery was already at full size in {yearly.index[0]}, when the model takes the "
        "stock to be unfished. If it began earlier, add those catches, even roughly. Without them "
        "the unfished biomass and all that is measured against it may be wrong.",
        key="whole_catch_history",
    )
    huge = (catch > 100_000) | (catch > 100 * catch[catch > 0].median())
    yield Check(
        "the catches look like tonnes",
        not huge.any(),
        f"The catch in {_when(table[huge])} is hard to believe as tonnes. Give every row in one "
        'unit, and name it in the heading, as in "legal_catch (kg)".',
        key="catch_in_tonnes",
    )


def _index_checks(table: pd.DataFrame) -> Iterator[Check]:
    remedy = "The model gives an index one scale throughout. Put them on one scale, or keep one."
    spliced = not_pooled(table, ("fleet", "gear", "series", "source", "survey"), remedy=remedy)
    index = "catch rate" if "catch_rate" in table else "settlement"
    yield replace(
        spliced,
        name=f"the {index} index is one series",
        key=f"one_{index.replace(' ', '_')}_series",
    )


def _length_checks(table: pd.DataFrame) -> Iterator[Check]:
    keys = list(table.filter(["year", "season", "sample"]))
    table = table.reset_index(drop=True)
    total = table.groupby(keys)["count"].transform("sum")
    worth = table.get("effective_sample", total.clip(upper=USUAL_SAMPLE))
    male = (table["stage"] == "male").groupby([table[key] for key in keys])
    one_sex = (male.transform("nunique") == 1) & (np.maximum(total, worth) >= 20)
    absent = [
        f"{label(stage)}s in {season.replace('_', '-')}"
        for season, stages in table.groupby("season")["stage"]
        for stage in sorted(set(STAGES) - set(stages))
    ] or [f"one sex in {_when(table[one_sex])}"] * bool(one_sex.any())
    yield Check(
        "the lengths cover every stage",
        not absent,
        f"The lengths have no rows for {listed(absent)}, which the model reads as none caught. If "
        "that is true, say so with a count of 0. If they were caught but not measured, leave out "
        "those whole samples.",
        key="all_stages_measured",
    )
    # Between two classes that each hold 15 animals, an empty one is not chance.
    full = table["count"] / total * np.maximum(total, worth) >= 15
    ordered = table.assign(full=table["size"].where(full)).sort_values("size")
    steps = ordered.groupby([*keys, "stage"])["full"].diff()
    holes = table.loc[steps.index[steps > 1.5 * steps.min()]]
    yield Check(
        "no size class seems to be missing",
        holes.empty,
        f"In {_when(holes)} the lengths skip a size between well-filled ones, which the model "
        "reads as none caught. Restore the row, use the same classes in every sample, or leave "
        "out those whole samples.",
        key="no_missing_size_class",
    )


def _tag_checks(table: pd.DataFrame) -> Iterator[Check]:
    odd = table[~(table["recapture_size"] / table["release_size"]).between(1 / 3, 3)]
    sizes = (f"{a:g} to {b:g} mm" for a, b in odd[["release_size", "recapture_size"]].to_numpy())
    yield Check(
        "every tagged animal's growth is possible",
        odd.empty,
        f"Tagged animals went from {listed(sizes, 3)}. One such slip distorts growth. Correct the "
        "sizes or their units, or leave those animals out.",
        key="possible_growth",
    )


def size_class(sizes: pd.Series, edges: Floats) -> Any:
    """−1 below the first. A size that was rounded in inches may fall a hair short of its class."""
    return np.searchsorted(edges[:-1], sizes + 0.02 * (edges[1] - edges[0]), "right") - 1


def size_checks(tables: dict[str, pd.DataFrame], edges: Floats) -> Iterator[Check]:
    """Whether the sizes in an assessment's tables suit classes with these edges."""
    outside, even, width, top = [], True, edges[1] - edges[0], len(edges) - 2
    for name, table in tables.items():
        for column in table.filter(regex="^(size|release_size|legal_size_(fe)?male)$"):
            classes, animals = size_class(table[column], edges), table.get("count", 1)
            beyond = (classes < 0) | (classes == top)
            animals = animals * (table[column] > 0)
            outside += [f'{name} ("{column}")'] * bool(animals @ (beyond - 0.25) > 0)
    yield Check(
        "the sizes lie within the model's classes",
        not outside,
        f"Many sizes in the {listed(outside)} are under {edges[0]:g} mm or in the last "
        f"class, from {edges[-2]:g} mm, where the model cannot follow them. "
        f"{NAME_THE_UNIT} Otherwise set smallest_size, class_width and classes to span them.",
        key="sizes_in_classes",
        severity="voids",
    )
    if "lengths" in tables:
        counts = tables["lengths"].groupby("size")["count"].sum().loc[lambda count: count > 0]
        share = counts / counts.sum()
        sizes = share.index[(share.cumsum() > 0.1) & (share.cumsum() - share < 0.9)].to_series()
        step, classes = sizes.diff().median(), size_class(sizes, edges)
        # Each class in the thick of the data must take as many of a regular grid's sizes.
        if step > width / 5 and (abs(sizes.diff() / step - 1) < 0.15).mean() > 0.45:
            filled = np.bincount(classes - classes[0])[1:-1]
            even = 0 not in filled and len(set(filled)) < 2
        uneven = (
            f"steps of {step:.3g} mm, which fill the model's classes of {width:g} mm unevenly. "
            "Restore any missing size, or set class_width, smallest_size and classes to match your "
            "own classes."
        )
        # Finer classes that nest are simply added up. Others cannot be shared out, since a size
        # may stand for any part of its class.
        if not even and abs(width / step - round(width / step)) > 0.05:
            raise DataError(f'The length_frequencies table, column "size": it comes in {uneven}')
        yield Check(
            "the lengths fill the model's classes evenly",
            even,
            f"The lengths come in {uneven}",
            key="even_classes",
            severity="voids",
        )
        yield _no_plus_group(tables["lengths"], share, edges)


def _no_plus_group(lengths: pd.DataFrame, share: pd.Series, edges: Floats) -> Check:
    """Fails if the lengths pile up and stop: all of them, whose `share` is given, or some."""
    top = len(edges) - 2
    last = size_class(share.index.to_series(), edges)[-1]
    piled = last != top and share.iloc[-1] >= max(0.02, share.iloc[-2:].mean())
    remedy = (
        f"The lengths pile up at {share.index[-1]:g} mm and then stop. The model reads that as "
        f"high mortality. If that class holds all larger animals, set classes to {last + 1}."
    )
    caught = lengths[lengths["count"] > 0].reset_index(drop=True)
    caught["class"] = size_class(caught["size"], edges)
    caught["sample"] = caught.groupby(list(caught.filter(["year", "season", "sample"]))).ngroup()
    caught["share"] = caught["count"] / caught.groupby("sample")["count"].transform("sum")
    for end, rows in caught.groupby(caught.groupby("sample")["class"].transform("max")):
        shares = rows.groupby("class")["share"].sum() / rows["sample"].nunique()
        # A sample's largest class holds an animal by definition, so a pile needs several.
        several = shares[end] > 5 * rows.groupby("sample")["share"].min().mean()
        if not piled and end < last and several and shares[end] > max(0.02, shares.get(end - 1, 0)):
            piled = True
            remedy = (
                f"In {_when(rows)} the lengths pile up at {edges[end]:g} mm and then stop, though "
                "other samples go on. The model reads that as high mortality. If that class holds "
                f"all larger animals, set classes to {end + 1}, or leave out those whole samples."
            )
    return Check("the lengths do not end in a pooled class", not piled, remedy, key="no_plus_group")


DESIGN_CHECKS = {
    "stock_catches": _catch_checks,
    "catch_rates": _index_checks,
    "length_frequencies": _length_checks,
    "tag_growth": _tag_checks,
    "settlement": _index_checks,
}
for _layout, _checks in DESIGN_CHECKS.items():
    checks_design_of(_layout)(_checks)
    checks_design_of(_layout)(lambda table: [one_stock(table)])

STOCK_LAYOUTS = (
    Layout(
        "stock_catches",
        "One row for each half of every year since fishing began.",
        (
            _YEAR,
            _SEASON,
            _CATCH,
            replace(
                _CATCH,
                name="illegal_catch",
                meaning="Tonnes taken regardless of them.",
                required=False,
            ),
            *(
                Column(
                    f"legal_size_{sex}",
                    "amount",
                    "If it was not today's; 0 for none.",
                    unit="mm",
                    required=False,
                    blanks=True,
                )
                for sex in ("male", "female")
            ),
        ),
        unique=("year", "season"),
        rules=(_stocks_apart, _every_half_year),
    ),
    Layout(
        "catch_rates",
        "One row for each half-year that has an index of the legal stock.",
        (
            _YEAR,
            _SEASON,
            Column("catch_rate", "positive", "By weight, on any scale.", if_missing=_NO_INDEX),
            Column(
                "log_error",
                "positive",
                "Its standard deviation on the log scale.",
                required=False,
                blanks=True,
                unit="fraction",
            ),
        ),
        unique=("year", "season"),
        rules=(_stocks_apart,),
    ),
    Layout(
        "length_frequencies",
        "One row for each stage and size in each sample of the pots' whole catch.",
        (
            _YEAR,
            _SEASON,
            Column("sample", "label", "Tells apart samples from one half-year.", required=False),
            Column(
                "stage",
                "label",
                "Sex, and for females maturity.",
                vocabulary=dict(
                    zip(STAGES, [("m", "males"), ("immature",), ("mature",)], strict=True)
                ),
                only_vocabulary=True,
            ),
            Column("size", "positive", "A size within the class.", unit="mm"),
            Column(
                "count",
                "amount",
                "The number or share of animals.",
                if_missing="If it is lost, leave out the whole sample: no row means none caught.",
            ),
            Column(
                "effective_sample",
                "positive",
                "The random sample that this one is worth. By default its count, up to 100.",
                required=False,
            ),
        ),
        unique=("year", "season", "sample", "stage", "size"),
        rules=(_stocks_apart, constant("effective_sample", ("year", "season", "sample"), "sample")),
    ),
    Layout(
        "tag_growth",
        "One row for each recaptured animal that was measured both times.",
        (
            replace(SEX, meaning="The animal's sex.", required=True, only_vocabulary=True),
            Column("released", "date", "The day of release."),
            Column("recaptured", "date", "The day of recapture."),
            Column("release_size", "positive", "Its size then.", unit="mm", if_missing=_UNMEASURED),
            Column(
                "recapture_size",
                "positive",
                "Its size at recapture.",
                unit="mm",
                if_missing=_UNMEASURED,
            ),
        ),
        rules=(later("recaptured", "released", same_day=True),),
    ),
    Layout(
        "settlement",
        "One row for each year that has an index of larval settlement.",
        (_YEAR, Column("settlement", "positive", "On any scale.", if_missing=_NO_INDEX)),
        unique=("year",),
        rules=(_stocks_apart,),
    ),
    Layout(
        "stock_settings",
        "One row for each of the assessment's settings to change, and each parameter to fix.",
        (
            Column("setting", "label", "A field of assessment.Settings, or a parameter's name."),
            Column("value", "number", "Its value, with any size in mm."),
        ),
        rules=(_settings_once,),
    ),
)
