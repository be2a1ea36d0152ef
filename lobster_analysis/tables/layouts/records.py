"""The related tables of a survey database. No estimator takes them until they are joined."""

from dataclasses import replace

from ..schema import Column, Layout
from .common import SEX, SURVEY, YEAR
from .pots import MEASUREMENTS
from .surveys import SURVEYS

_MEASURED = {column.name: column for column in MEASUREMENTS.columns}
_ANYWHERE = [
    replace(column, required=False, blanks=True)
    for column in (
        *(Column(key, "label", f"Names the {key}.") for key in ("trip", "shot", "pot")),
        YEAR,
        SURVEY,
        *(_MEASURED[name] for name in ("date", "site", "station", "usable", "raising")),
        Column("flag", "label", "Anything but an empty cell, 0, no or OK marks a bad record."),
    )
]
_TAG = Column("tag", "label", "The tag's number.", blanks=True)
_POT_COUNT = Column(
    "pot_count", "count", "The animals caught, measured or not.", required=False, aside=True
)
_ANIMAL = [
    replace(SEX, blanks=True),
    replace(_MEASURED["size"], aside=True),  # so that a flagged record may hold anything
    _MEASURED["count"],
    _MEASURED["legal_size"],
    Column("lobster", "label", "The record's number.", required=False, blanks=True, aside=True),
    replace(_TAG, required=False),
    Column("recapture", "flag", "Whether it already had its tag.", required=False, aside=True),
]

PARTS = {
    name: Layout(name, summary, tuple(columns), grouped=True, copies=False)
    for name, summary, columns in (
        ("trips", "One row for each trip.", _ANYWHERE),
        ("shots", "One row for each day's hauling.", _ANYWHERE),
        ("pots", "One row for each pot lift, empty ones included.", [*_ANYWHERE, _POT_COUNT]),
        ("lobsters", "One row for each animal caught.", _ANYWHERE + _ANIMAL),
        (
            "returns",
            "One row for each tag that the fishery returned.",
            [_TAG, Column("date", "date", "The day of capture.", blanks=True)],
        ),
    )
}

REMOVALS = Layout(
    "removals",
    "One row for each survey of each year. With pots, it gives a surveys table.",
    tuple(
        c for c in SURVEYS.columns if c.name in ("year", "survey", "removed", "commercial_effort")
    ),
    rules=SURVEYS.rules[:2],
)
