"""Columns and rules that several layouts use."""

from collections.abc import Callable

import pandas as pd

from ..schema import Column, Faults

Rule = Callable[[pd.DataFrame, Faults], None]
SEASONAL_ORDER = ("pre", "mid", "post")
CLUSTERS = (
    "The intervals allow for any column that names a shot, string, trip or date, and a soak column "
    "is checked for differences between the groups compared."
)


def spelt(*labels: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(labels, ())


YEAR = Column("year", "year", "The year in which the fishing season opened.")
SURVEY = Column(
    "survey",
    "label",
    "The survey's name, spelt alike in every year.",
    vocabulary=spelt(*SEASONAL_ORDER),
)
SEX = Column(
    "sex",
    "label",
    "Male or female.",
    required=False,
    vocabulary={"male": ("m", "males"), "female": ("f", "females")},
)
RAISING = Column(
    "raising",
    "factor",
    "If only some of a pot's animals were measured, how many were caught for each of those.",
    required=False,
    blanks=True,
    aside=True,
    other_names=r"(raising|expansion|(sub)?sampl(e|ing))(factor|fac|weight)",
)


def constant(column: str, within: tuple[str, ...], group: str) -> Rule:
    """Every row of a group repeats one value."""

    def rule(table: pd.DataFrame, faults: Faults) -> None:
        if column in table:
            first = table.groupby([key for key in within if key in table])[column].transform(
                "first"
            )
            faults.where(
                (table[column] != first) & table[column].notna() & first.notna(),
                column,
                lambda i: (
                    f"{table[column][i]} differs from {first[i]}, earlier in the same "
                    f"{group}. Repeat one value on all of its rows."
                ),
            )

    return rule


def later(end: str, start: str, *, same_day: bool = False) -> Rule:
    def rule(table: pd.DataFrame, faults: Faults) -> None:
        faults.where(
            table[end] < table[start] if same_day else table[end] <= table[start],
            end,
            lambda i: (
                f"{str(table[end][i])[:10]} is not after {start}, "
                f"{str(table[start][i])[:10]}. Correct one of them."
            ),
        )

    return rule
