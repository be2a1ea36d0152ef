"""The layouts for modelling the seasons."""

from ..schema import Column, Layout
from .common import SEX, later

TEMPERATURE = Layout(
    "temperature",
    "One row for each reading of water temperature, at any spacing.",
    (
        Column("date", "date", "The day of the reading."),
        Column("temperature", "temperature", "The reading.", blanks=True),
    ),
)

MOULT_RECAPTURES = Layout(
    "moult_recaptures",
    "One row for each recapture of an animal whose moult can be detected, for one sex.",
    (
        Column("released", "date", "The day on which it was marked or last seen."),
        Column("recaptured", "date", "The day on which it was caught again."),
        Column("moulted", "flag", "Whether it moulted in between."),
    ),
    rules=(later("recaptured", "released"),),
)

CATCHABILITY_SERIES = Layout(
    "catchability_series",
    "One row for each measurement of catchability.",
    (
        Column("date", "date", "The middle of the survey or month."),
        SEX,
        Column("catchability", "amount", "In any unit, or relative."),
    ),
)
