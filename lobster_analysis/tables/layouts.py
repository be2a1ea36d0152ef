"""The layouts: the one definition that reading, checking, examples and the book all use."""

from ..results import DataError
from . import survey_rules
from .schema import Column, Layout


def _words(*words: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(words, ())


YEAR = Column("year", "year", "The year in which the fishing season opened.")
SURVEY = Column(
    "survey",
    "label",
    "The survey's name, spelt alike in every year.",
    vocabulary=_words(*survey_rules.SEASONAL_ORDER),
)

SURVEYS = Layout(
    "surveys",
    "One row for each survey of each year, for index-removal. Give catch_rate or catch; "
    "leave it empty for a survey that was not made.",
    (
        YEAR,
        SURVEY,
        Column("catch_rate", "amount", "Legal animals per pot.", required=False, blanks=True),
        Column("catch", "count", "Legal animals in all the pots.", required=False, blanks=True),
        Column("effort", "positive", "Pots lifted in the survey.", required=False, blanks=True),
        Column(
            "removed",
            "amount",
            "The fishery's catch since the year's first survey, cumulative, in any unit.",
        ),
        Column(
            "commercial_effort",
            "amount",
            "The fishery's pot lifts since the year's first survey, cumulative.",
            required=False,
            blanks=True,
        ),
    ),
    unique=("year", "survey"),
    one_of=("catch_rate", "catch"),
    rules=(survey_rules.cumulative_never_falls, survey_rules.catches_have_effort),
)

TRAP_EXPERIMENT = Layout(
    "trap_experiment",
    "One row for each pot lift of an experiment with treated and control pots.",
    (
        Column("date", "date", "The day of the lift.", required=False, blanks=True),
        Column(
            "season",
            "label",
            "The block within which treatments were assigned at random.",
            vocabulary=_words("spring", "summer", "autumn", "winter"),
        ),
        Column("pot", "label", "The pot's number.", required=False, blanks=True),
        Column(
            "treatment",
            "label",
            'What was put in the pot. Untreated pots are "control".',
            vocabulary=_words("control", "large_female", "large_male", "two_small_females"),
        ),
        Column(
            "status",
            "label",
            '"ok", or the reason for leaving the pot out.',
            required=False,
            vocabulary=_words("ok", "seed_escaped", "seed_sick", "dead_lobster"),
        ),
        Column("legal_females", "count", "Legal-sized females caught."),
        Column("small_females", "count", "Females just under the legal size."),
        Column("legal_males", "count", "Legal-sized males caught."),
        Column("small_males", "count", "Males just under the legal size."),
        Column(
            "moon",
            "label",
            "The moon's phase.",
            required=False,
            blanks=True,
            vocabulary=_words("full", "new"),
        ),
    ),
)

LAYOUTS = {layout.name: layout for layout in (TRAP_EXPERIMENT, SURVEYS)}


def layout_named(name: str) -> Layout:
    if name not in LAYOUTS:
        raise DataError(f'There is no layout "{name}". Use one of: {", ".join(LAYOUTS)}.')
    return LAYOUTS[name]
