"""The layouts for modelling the seasons."""

from dataclasses import replace

from ..schema import Column, Layout
from .common import SEX, later

DROP = "If it is not known, remove the row."

TEMPERATURE = Layout(
    "temperature",
    "One row for each reading of water temperature, at any spacing.",
    (
        Column("date", "date", "The day of the reading.", if_missing=DROP),
        Column("temperature", "temperature", "The reading.", blanks=True),
    ),
    copies=False,  # a day has many like readings, so the reader looks while it has their times
)

MOULT_RECAPTURES = Layout(
    "moult_recaptures",
    "One row for each recapture of an animal whose moult can be detected, for one sex.",
    (
        Column("released", "date", "The day on which it was marked or last seen.", if_missing=DROP),
        Column("recaptured", "date", "The day on which it was caught again.", if_missing=DROP),
        Column("moulted", "flag", "Whether it moulted in between.", if_missing=DROP),
    ),
    rules=(later("recaptured", "released"),),
)

CATCHABILITY_SERIES = Layout(
    "catchability_series",
    "One row for each measurement of catchability.",
    (
        Column("date", "date", "The middle of the survey or month.", if_missing=DROP),
        replace(SEX, aside=True),
        Column("catchability", "amount", "In any unit, or relative.", if_missing=DROP),
    ),
)

# For `temperature_regression` alone: no file is read in it.
TEMPERATURE_PAIRS = Layout(
    "temperature_pairs",
    "One row for each catchability, with the temperature at the time.",
    (TEMPERATURE.columns[1], Column("catchability", "amount", "In any unit.", blanks=True)),
)
