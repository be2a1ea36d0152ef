"""FRDC report 97/101: the diagnostics, what they accepted, and the biomass and survey totals."""

from collections.abc import Iterator

import pandas as pd

from ..tables import load
from .rows import Printed, several

KEYS = ["table", "year", "surveys"]
CUT_OFF = {"index_removal": 0.1, "change_in_ratio": 0.05}
ROUNDED = "effect of rounding the printed classes"


def undersized_classes() -> pd.DataFrame:
    """The `value` of each class that a printed sum covers, with its printed sign."""
    changes = load("tasmania_unsmoothed_changes")
    change = changes["relative_change"]
    classes = pd.concat(
        [
            changes.assign(value=change.where(changes["table"] == 1, -change)),
            load("tasmania_size_class_differences").rename(columns={"difference": "value"}),
        ]
    )
    # Section 5.1.1.1 starts the undersized females at 101.5 mm, and Tables 36-38 follow it.
    return classes.query("length_mm < legal_size_mm and (table < 36 or length_mm >= 102)")


def values() -> Iterator[Printed]:
    ours = undersized_classes().groupby(KEYS)["value"].mean()
    means = load("published_size_class_diagnostics").join(ours, on=KEYS)
    for row in means.itertuples():
        yield Printed(
            f"Table {row.table}: mean undersized deviation, {row.year}, {row.surveys}",
            f"{row.undersized_mean:.3f}",
            row.value,
            "The tables for females add the three largest undersized classes and divide by five, "
            "which shrinks the diagnostic.",
            0.001,
            ROUNDED,
        )
    yield from _accepted(means)
    yield from _biomass()
    totals = load("tasmania_survey_totals")
    yield from several(
        "Table 18: {} in all",
        ["pots", "lobsters tagged", "recaptures"],
        "8547 32725 7647",
        [
            totals.query("sex == 'male'")["pots"].sum(),
            *(totals.filter(like=kind).sum().sum() for kind in ("tagged", "recaptured")),
        ],
    )


def _accepted(means: pd.DataFrame) -> Iterator[Printed]:
    changes = load("tasmania_size_class_changes").query("table == 19 and length_mm < legal_size_mm")
    south = changes.groupby(KEYS, as_index=False).agg(value=("relative_change", "mean"))
    both = pd.concat([means, south.assign(method="index_removal")]).query("surveys != 'mid-post'")
    passed = (both["value"].abs() < both["method"].map(CUT_OFF)).groupby(both["table"]).sum()
    tables = [1, 3, 4, 5, 6, 19, 23]
    yield from several(
        "Text: estimates that Table {} accepts",
        tables,
        "1 4 5 0 4 2 9",
        passed[tables],
        "Ten pass the cut-off. One is August 1995, when the legal classes had risen since March: "
        "the report treats that as an early moult, and probably left it out.",
    )
    yield Printed(
        "Text: of 60 estimates, those that Tables 1-6 reject",
        "39",
        60 - passed.loc[:6].sum(),
        "One mean in Table 2 just passes, but lies on the cut-off once rounded to −0.050.",
    )


def _biomass() -> Iterator[Printed]:
    for n, row in enumerate(load("published_march_august_biomass").itertuples(), 1):
        yield Printed(
            f"Table 9: August biomass against March (%), row {n}, area {row.area}, {row.year}",
            str(row.percent_difference),
            100 * (row.august_biomass / row.march_biomass - 1),
        )
    cir, ir = load("published_west_coast_estimates").query("year == 2000").itertuples()
    ours = cir.biomass * cir.exploitation_rate / ir.exploitation_rate
    yield Printed(
        "Table 8: index-removal biomass (t), from the catch that change-in-ratio implies",
        str(ir.biomass),
        ours,
        tolerance=ours * 0.0005 * (1 / cir.exploitation_rate + 1 / ir.exploitation_rate),
        reason="effect of rounding the exploitation rates",
    )
