"""Rules between the cells of a row, or the rows of a group, that several layouts use."""

from collections.abc import Callable

import pandas as pd

from .schema import Faults

Rule = Callable[[pd.DataFrame, Faults], None]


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


def months_in_order(table: pd.DataFrame, faults: Faults) -> None:
    steps = table.groupby("year")["month"].diff() % 12
    late = steps.groupby(table["year"]).cumsum() >= 12
    faults.where(
        late & (late.groupby(table["year"]).cumsum() == 1) & ~faults.reported("month"),
        "month",
        lambda i: (
            f"month {table['month'][i]:.0f} is out of order in {table['year'][i]:.0f}. Put "
            "each season's rows in time order, and give all of them the year in which it opened."
        ),
    )


def some_pots(table: pd.DataFrame, faults: Faults) -> None:
    for column in table.filter(["pots", "effort"]):
        faults.where(
            table[column] == 0, column, lambda _: '"0" is not possible. Enter the pots lifted.'
        )


def one_series(table: pd.DataFrame, faults: Faults) -> None:
    for column in table.filter(["day", "date"]):
        faults.where(
            table[column] < table[column].shift(),
            column,
            lambda _: "this is earlier than the row above. Give one stock's rows, in time order.",
        )
    if "site" in table and table["site"].nunique() > 1:
        faults.add("there are several sites. Give each its own table.", column="site")
