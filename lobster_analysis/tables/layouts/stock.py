"""The layouts of the stock assessment's tables."""

import pandas as pd

from ..schema import Column, Faults, Layout, fold
from .common import constant, later

HALF_YEARS = ("autumn_winter", "spring_summer")
STAGES = ("male", "immature_female", "mature_female")

_YEAR = Column("year", "year", "The year in whose April the fishing year opened.")
_SEASON = Column(
    "season",
    "label",
    "April to September, or October to March.",
    vocabulary={"autumn_winter": ("aw", "1"), "spring_summer": ("ss", "2")},
    only_vocabulary=True,
)


def _every_half_year(table: pd.DataFrame, faults: Faults) -> None:
    if not faults.messages:
        rows = (
            table["year"]
            .value_counts()
            .reindex(range(table["year"].min(), table["year"].max() + 1))
        )
        for year in rows.index[rows != 2][:10]:
            faults.add(f"{year} lacks a season. Add its row, with a catch of 0 if there was none.")


def _settings_once(table: pd.DataFrame, faults: Faults) -> None:
    names = table["setting"].map(fold)
    faults.where(
        names.duplicated() & (names != "selectivity_changes"),
        "setting",
        lambda i: f'"{table["setting"][i]}" is a duplicate. Keep one of its rows.',
    )


STOCK_LAYOUTS = (
    Layout(
        "stock_catches",
        "One row for each half of every year since fishing began.",
        (
            _YEAR,
            _SEASON,
            Column("legal_catch", "amount", "Tonnes taken under the size limits.", unit="t"),
            Column(
                "illegal_catch",
                "amount",
                "Tonnes taken regardless of them.",
                required=False,
                unit="t",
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
        rules=(_every_half_year,),
    ),
    Layout(
        "catch_rates",
        "One row for each half-year that has an index of the legal stock.",
        (
            _YEAR,
            _SEASON,
            Column("catch_rate", "positive", "By weight, on any scale."),
            Column(
                "log_error",
                "positive",
                "Its standard deviation on the log scale.",
                required=False,
                blanks=True,
            ),
        ),
        unique=("year", "season"),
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
            Column("count", "amount", "The number or share of animals."),
            Column(
                "effective_sample",
                "positive",
                "The random sample that this one is worth. By default its count, up to 100.",
                required=False,
            ),
        ),
        unique=("year", "season", "sample", "stage", "size"),
        rules=(constant("effective_sample", ("year", "season", "sample"), "sample"),),
    ),
    Layout(
        "tag_growth",
        "One row for each recaptured animal that was measured both times.",
        (
            Column(
                "sex",
                "label",
                "The animal's sex.",
                vocabulary={"male": ("m", "males"), "female": ("f", "females")},
                only_vocabulary=True,
            ),
            Column("released", "date", "The day of release."),
            Column("recaptured", "date", "The day of recapture."),
            Column("release_size", "positive", "Its size then.", unit="mm"),
            Column("recapture_size", "positive", "Its size at recapture.", unit="mm"),
        ),
        rules=(later("recaptured", "released", same_day=True),),
    ),
    Layout(
        "settlement",
        "One row for each year that has an index of larval settlement.",
        (_YEAR, Column("settlement", "positive", "On any scale.")),
        unique=("year",),
    ),
    Layout(
        "stock_settings",
        "One row for each of the assessment's settings to change, and each parameter to fix.",
        (
            Column("setting", "label", "A field of assessment.Settings, or a parameter's name."),
            Column("value", "number", "Its value."),
        ),
        rules=(_settings_once,),
    ),
)
