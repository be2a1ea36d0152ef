"""The layout for experiments."""

from ..schema import Column, Layout
from .common import CLUSTERS, spelt

_LOST = "If the pot was lost or its catch was not counted, remove the row: 0 means none caught."

TRAP_EXPERIMENT = Layout(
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
)
