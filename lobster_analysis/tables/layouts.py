"""The layouts: the one definition that reading, checking, examples and the book all use."""

from dataclasses import replace

from ..results import DataError
from . import rules, survey_rules, tag_rules
from .schema import Column, Layout
from .stock_layouts import STOCK_LAYOUTS


def _words(*words: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(words, ())


YEAR = Column("year", "year", "The year in which the fishing season opened.")
SURVEY = Column(
    "survey",
    "label",
    "The survey's name, spelt alike in every year.",
    vocabulary=_words(*survey_rules.SEASONAL_ORDER),
)
SEX = Column(
    "sex",
    "label",
    "Male or female.",
    required=False,
    vocabulary={"male": ("m", "males"), "female": ("f", "females")},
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

REEF_COUNTS = Layout(
    "reef_counts",
    "One row for each class of animal in each dive transect or pot. A class with no row in a "
    "sample counts as 0, so an empty sample needs only one row.",
    (
        Column("date", "date", "The day of the sample. Results are by calendar month."),
        Column(
            "gear",
            "label",
            "How the animals were counted.",
            vocabulary={"dive": ("diver", "transect"), "pot": ("trap", "pots")},
            only_vocabulary=True,
        ),
        Column("sample", "label", "The transect's or pot's number on that day."),
        SEX,
        Column("size", "amount", "The lower bound of the size class.", required=False),
        Column("count", "count", "The animals seen or caught."),
        Column("effort", "positive", "The transect's area, or the pot lifts in the sample."),
    ),
    unique=("date", "gear", "sample", "sex", "size"),
    rules=(rules.constant("effort", ("date", "gear", "sample"), "sample"),),
)

MONTHLY_FISHERY = Layout(
    "monthly_fishery",
    "One row for each month of each season, in time order.",
    (
        YEAR,
        Column("month", "month", "The calendar month."),
        Column("catch", "amount", "The month's landings, in any unit."),
        Column("effort", "positive", "The month's pot lifts."),
        Column(
            "exploitation", "rate", "The whole season's exploitation rate, on each of its rows."
        ),
        Column(
            "male_share",
            "rate",
            "In months when only males are landed, their share of the legal-sized catch.",
            required=False,
            blanks=True,
        ),
    ),
    unique=("year", "month"),
    rules=(rules.constant("exploitation", ("year",), "season"), rules.months_in_order),
)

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
    rules=(rules.later("recaptured", "released"),),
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

USABLE = Column(
    "usable",
    "flag",
    '"no" for a pot that did not fish properly. It is left out, and reported.',
    required=False,
)
STATION = Column(
    "station",
    "label",
    "A place that is fished in each survey. Its pots are then resampled together.",
    required=False,
)
POT = Column("pot", "label", "The pot's number, which no other lift in the survey may share.")

POTS = Layout(
    "pots",
    "One row for each pot lift, empty ones included, with the earlier survey first. "
    "Any other columns can be used as groups.",
    (
        replace(YEAR, required=False),
        SURVEY,
        SEX,
        Column("legal", "count", "Legal-sized animals caught."),
        Column("undersized", "count", "Undersized animals caught."),
        replace(POT, meaning="The pot's number.", required=False, blanks=True),
        Column("pots", "count", "For a row of totals, the lifts that it pools.", required=False),
        Column("effort", "count", "Another name for pots.", required=False),
        STATION,
        USABLE,
    ),
    rules=(rules.some_pots,),
    grouped=True,
)

MEASUREMENTS = Layout(
    "measurements",
    "One row for each measured animal, and a row with no size for each empty pot.",
    (
        replace(YEAR, required=False),
        SURVEY,
        Column("date", "date", "The day of the lift.", required=False),
        Column("site", "label", "Where the pot was set.", required=False),
        STATION,
        replace(POT, meaning="The pot's number, unique within its survey, date, site and station."),
        replace(SEX, blanks=True),
        Column("size", "positive", "Its length, in mm.", blanks=True),
        Column(
            "count", "count", "If a row is not one animal, how many.", required=False, blanks=True
        ),
        Column(
            "legal_size",
            "positive",
            "The legal size for its sex. The chapter needs it.",
            required=False,
            blanks=True,
        ),
        USABLE,
    ),
    grouped=True,
)

DEPLETION = Layout(
    "depletion",
    "One row for each day or week of fishing on a closed stock, in time order.",
    (
        Column("catch", "amount", "The period's catch, in any unit."),
        Column("effort", "positive", "The period's effort."),
        Column("day", "number", "Checks the order.", required=False),
        Column("date", "date", "Checks the order.", required=False),
        Column("site", "label", "Checks that there is one stock.", required=False),
    ),
    rules=(rules.one_series,),
)

RELEASED = Column("released", "count", "The number of tags in the release.")
TAG_RETURNS = Layout(
    "tag_returns",
    "One row for each release in each fishing period from its first to the study's last. A gap "
    "between periods is a closed season.",
    (
        Column("stock", "label", "Each stock is fitted on its own.", required=False),
        Column("release_month", "label", "Names the release, which precedes its first period."),
        RELEASED,
        Column("period_start", "date", "The period's first day."),
        Column("period_end", "date", "The period's last day."),
        Column("returned", "count", "Tags from the release that were returned in the period."),
        Column("effort", "amount", "The fishery's effort in the period.", required=False),
        Column("season", "label", "Periods that share a catchability.", required=False),
    ),
    unique=("stock", "release_month", "period_start"),
    rules=(
        rules.later("period_end", "period_start", same_day=True),
        rules.constant("released", ("stock", "release_month"), "release"),
        *(
            rules.constant(c, ("stock", "period_start"), "period")
            for c in ("period_end", "effort", "season")
        ),
        tag_rules.long_form,
    ),
    other_form=Layout(
        "tag_returns",
        "Or the usual matrix, with one row for each year's release and fishing all year.",
        (Column("release_year", "year", "Tags are released as the year begins."), RELEASED),
        unique=("release_year",),
        rules=(tag_rules.matrix_form,),
        series=tag_rules.year_column,
        series_meaning="Each year has a column of returns, headed by the year. Cells before the "
        "release are empty, 0 or −1.",
    ),
)

LAYOUTS = {
    layout.name: layout
    for layout in (
        TRAP_EXPERIMENT,
        SURVEYS,
        REEF_COUNTS,
        MONTHLY_FISHERY,
        TEMPERATURE,
        MOULT_RECAPTURES,
        CATCHABILITY_SERIES,
        POTS,
        MEASUREMENTS,
        DEPLETION,
        TAG_RETURNS,
        *STOCK_LAYOUTS,
    )
}


def layout_named(name: str) -> Layout:
    if name not in LAYOUTS:
        raise DataError(f'There is no layout "{name}". Use one of: {", ".join(LAYOUTS)}.')
    return LAYOUTS[name]
