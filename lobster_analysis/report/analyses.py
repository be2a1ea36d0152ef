"""The standard analysis of each layout. Only the choice of methods is made here."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import abundance, catchability, experiments, exploitation, logbooks, tagging, words
from ..records.folder import Opened
from ..results import Result, listed, quietly
from ..tables.design import separating
from ..tables.layouts.surveys import STOCKS
from ..tables.layouts.trials import catch_of
from ..tables.sources import RATE_KEYS
from .sections import Section

_REMOVAL = {"1qIR": "1q", "2qIR": "2q", "Annual": "annual"}
_COMPARED = (
    "The stock before fishing, by each method. 1qIR takes catchability, the ease of catching an "
    "animal, to be constant; 2qIR lets it differ between a year's surveys; Annual, between years."
)


def _surveys(section: Section, table: pd.DataFrame) -> None:
    def run(method: str, **options: Any) -> Any:
        return section.run(method, lambda: abundance.index_removal(table, **options))

    counted = table.filter(["undersized", "undersized_rate"]).notna().any(axis=1)
    joint = table["year"][counted].duplicated().any() and run("Joint", model="joint")
    one, two, _ = (run(method, model=model) for method, model in _REMOVAL.items())
    section.caption = "The stock before fishing, and the share of it that was taken"
    if joint:
        run("Change-in-ratio", model="joint", survey_sd=np.inf)
        section.preface = (
            "The joint model leads, because it measures changes in catchability on undersized "
            "animals, which nobody lands."
        )
    elif one and two:
        section.also = ["Test of 2qIR"]
        test = section.run(section.also[0], lambda: abundance.compare_models(one, two))
        finite = np.isfinite(two.rows("abundance")["estimate"]).any()
        if test and test.row(model="2q")["F_p_value"] < 0.05 and finite:
            section.lead = "2qIR"
            section.preface = "2qIR leads, because catchability clearly differs between surveys."
        else:
            section.preface = (
                "1qIR leads, as the steadier model, because these data do not establish 2qIR. If "
                "catchability falls during the season, 1qIR understates the stock."
            )
    elif one:
        section.preface = "1qIR leads, because these data cannot support 2qIR."
    section.compare(
        "abundance",
        _COMPARED + " Change-in-ratio takes each year's undersized alone." * bool(joint),
    )


def _rate(pots: pd.DataFrame, method: str = "cir") -> Result:
    pair = exploitation.first_surveys(pots)
    return exploitation.exploitation_rate(pots, **pair, method=method, by="auto", rng=1)


def _pots(section: Section, table: pd.DataFrame) -> None:
    if section.run("Change-in-ratio", lambda: _rate(table)):
        section.preface = (
            "Change-in-ratio leads, because unlike index-removal it is not misled when all sizes "
            "become easier or harder to catch."
        )
    section.run("Index-removal", lambda: _rate(table, "ir"))
    section.caption = "The share of legal animals taken between the first two surveys"
    section.compare("exploitation", "The share taken, by each method.")
    section.drawn = section.compared


def _measurements(section: Section, table: pd.DataFrame) -> None:
    def diagnose(rows: pd.DataFrame) -> Result:
        return exploitation.size_class_diagnostics(rows, **exploitation.first_surveys(rows), rng=1)

    varied = table.groupby("survey")[separating(table.dropna(axis=1))].nunique().max() > 1
    groups = list(varied.index[varied])  # not a column that only renames the surveys
    for keys, rows in table.groupby(groups) if groups else [((), table)]:
        name = " ".join(["Sizes", *map(words.key, keys)])
        section.lead = name if section.run(name, partial(diagnose, rows)) else section.lead
    if section.results:
        section.preface = (
            "Undersized animals are not fished, so a deviation in their catches between the first "
            "two surveys counts against the method that it is named for."
            + f" The findings are for the last group, {section.lead[6:]}."
            * bool(groups)
        )
        section.caption = "Catches by size in the first two surveys"
    section.also = ["Within 5 mm of the legal size"]
    section.run(section.also[0], lambda: _rate(exploitation.count_pots(table, window=(5, 5))))


def _depletion(section: Section, table: pd.DataFrame) -> None:
    section.run("Leslie", lambda: abundance.depletion(table, method="leslie", ricker=True))
    section.run("Removal", lambda: abundance.depletion(table, method="removal"))
    section.caption = "Catch rate against the catch so far"
    section.compare("abundance", "The opening stock, by Leslie's line and by a model of removals.")


def _tags(section: Section, table: pd.DataFrame) -> None:
    known = {name: table.attrs[name] for name in RATE_KEYS}
    section.run("Mortality", lambda: tagging.tag_mortality(table, **known, by_stock=True))
    if not (section.results and any(known.values())):  # survival needs neither rate
        section.also = ["Brownie's model"]
        section.run(section.also[0], lambda: tagging.brownie(table, by_stock=True))
    section.kind, section.caption = "returns", "The share of each release that has come back"
    if "Mortality" in section.results and any(known.values()):
        section.kind, section.caption = "fishing_mortality", "Fishing mortality in each period"


def _trial(section: Section, table: pd.DataFrame) -> None:
    def ratios(size: str) -> Result:
        caught = catch_of(table, size)
        pots = table.assign(**{size: caught}, block=experiments.block_labels(table))
        pots = pots[pots.filter(["status"]).eq("ok").all(axis=1)]
        return experiments.rate_ratios(pots, size, by="treatment", adjust_for="block")

    section.run("Small animals", lambda: ratios("small"))
    section.preface = "The catch here is of animals just under the legal size."
    section.caption = "Each treatment's catch against the control's"


def _one(method: str, caption: str, fit: Callable[..., Result], **options: Any) -> Any:
    def analyse(section: Section, table: pd.DataFrame) -> None:
        section.caption = caption
        section.run(method, lambda: fit(table, **options))

    return analyse


def _seasons(section: Section, table: pd.DataFrame, earlier: list[Section]) -> None:
    known: dict[str, Any] = {}
    for role, layout in (("temperature", "temperature"), ("moult", "moult_recaptures")):
        found = [s for s in earlier if s.inputs[0].layout == layout and s.results]
        if len(found) == 1:
            known[role] = found[0].results[found[0].lead]
            section.inputs += found[0].inputs
    fit = partial(catchability.compare_seasonal_models, table, **known)
    if ranking := section.run("Seasonal models", fit):
        section.results["Best model"] = ranking.best
    section.caption = "Models of catchability through the year"


# In the order of the report: what a manager decides on comes first. A title is a sheet's name.
_ANALYSES: dict[str, tuple[str, Callable[..., None]]] = {
    "surveys": ("Stock size", _surveys),
    "logbook": (
        "Trend in catch rate",
        _one("Standardised index", "Raw and standardised catch rates", logbooks.standardise_cpue),
    ),
    "pots": ("Share taken", _pots),
    "measurements": ("Sizes near the limit", _measurements),
    "depletion": ("Depletion", _depletion),
    "tag_returns": ("Tag returns", _tags),
    "monthly_fishery": (
        "Monthly catchability",
        _one("Catch and effort", "Catchability by month", catchability.fishery_catchability),
    ),
    "reef_counts": (
        "Pots against dives",
        _one(
            "Direct catchability",
            "Catchability at each visit",
            catchability.direct_catchability,
            by="sex",
            density="pooled",
        ),
    ),
    "temperature": (
        "Water temperature",
        _one("Yearly cycle", "The readings and their cycle", catchability.temperature_cycle),
    ),
    "moult_recaptures": (
        "Timing of the moult",
        _one("Moult timing", "When animals moult", catchability.moult_timing),
    ),
    "catchability_series": ("Seasonal catchability", _seasons),
    "trap_experiment": ("Pot experiment", _trial),
}


def _stocks(one: Opened) -> Iterator[Opened]:
    """A table whole, unless it holds the same surveys for several stocks."""
    several = one.layout == "surveys" and one.table.duplicated(["year", "survey"]).any()
    if not several or not (columns := separating(one.table, STOCKS)):
        yield one
        return
    for keys, rows in one.table.groupby(columns, dropna=False):
        names = (f"{column} {words.key(key)}" for column, key in zip(columns, keys, strict=True))
        place = ", ".join(filter(None, [*names, one.place]))
        rows.attrs = {**one.table.attrs, "place": place}
        yield replace(one, table=rows, place=place)


def analyse(tables: list[Opened]) -> tuple[list[Section], list[str]]:
    """A section for each table that has a quick analysis, and a sentence about the rest."""
    sections: list[Section] = []
    for layout, (title, fill) in _ANALYSES.items():
        for one in (part for t in tables if t.layout == layout for part in _stocks(t)):
            section = Section(title, [one])
            with quietly():
                fill(section, one.read(), *[sections] * (fill is _seasons))
            sections.append(section)
    rest = listed(one.origin for one in tables if one.layout not in _ANALYSES)
    slow = (
        f"The stock assessment ({rest}) takes minutes, and is left out. For it, run "
        "lobster build --data DIR --only-mine, with this folder as DIR."
    )
    return sections, [slow] * bool(rest)
