"""The layout for experiments."""

from dataclasses import replace

import pandas as pd

from ..schema import Column, Layout
from .common import CLUSTERS, spelt

_LOST = "If the pot was lost or its catch was not counted, remove the row: 0 means none caught."

_BY_SEX = Layout(
    "trap_experiment",
    "One row for each pot lift of an experiment with treated and control pots, empty ones too. "
    "A column such as block, reef, site or night divides each season into blocks. " + CLUSTERS,
    (
        Column("date", "date", "The day of the lift.", required=False, aside=True),
        Column(
            "season",
            "label",
            "The block within which treatments were assigned at random.",
            vocabulary=spelt("spring", "summer", "autumn", "winter"),
        ),
        Column("pot", "label", "The pot's number.", required=False, blanks=True),
        Column(
            "treatment",
            "label",
            'What was put in the pot. Untreated pots are "control".',
            vocabulary=spelt("control", "large_female", "large_male", "two_small_females"),
        ),
        Column(
            "status",
            "label",
            '"ok", or the reason for leaving the pot out.',
            required=False,
            vocabulary=spelt("ok", "seed_escaped", "seed_sick", "dead_lobster"),
        ),
        Column("legal_females", "count", "Legal-sized females caught.", if_missing=_LOST),
        Column("small_females", "count", "Females just under the legal size.", if_missing=_LOST),
        Column("legal_males", "count", "Legal-sized males caught.", if_missing=_LOST),
        Column("small_males", "count", "Males just under the legal size.", if_missing=_LOST),
        Column(
            "moon",
            "label",
            "The moon's phase.",
            required=False,
            blanks=True,
            vocabulary=spelt("full", "new"),
        ),
    ),
    grouped=True,
    marks_in="status",
)
_SEXES_TOGETHER = replace(
    _BY_SEX,
    summary="If the animals were not sexed, two columns take the place of four.",
    columns=(
        *(column for column in _BY_SEX.columns if column.kind != "count"),
        Column("legal", "count", "Legal-sized animals caught.", if_missing=_LOST),
        Column(
            "small",
            "count",
            "Animals under the legal size.",
            other_names="undersized",
            if_missing=_LOST,
        ),
    ),
)
TRAP_EXPERIMENT = replace(_BY_SEX, other_form=_SEXES_TOGETHER)


def catch_of(pots: pd.DataFrame, size: str) -> pd.Series:
    """The "legal" or "small" animals in each pot, whether or not they were sexed."""
    sexes = [f"{size}_females", f"{size}_males"]
    return pots[sexes].sum(axis=1) if set(sexes) <= set(pots) else pots[size]
