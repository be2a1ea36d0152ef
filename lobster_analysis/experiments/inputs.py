"""The columns of an experiment, checked, with any incomplete rows reported."""

from collections.abc import Sequence

import pandas as pd

from ..results import Check, DataError, listed
from ..tables import select_columns


def complete_rows(
    df: pd.DataFrame, responses: Sequence[str], kind: str, factors: Sequence[str]
) -> tuple[pd.DataFrame, Check]:
    """The rows that have every value, and a check that fails if any others were left out."""
    names = [*responses, *factors]
    if len(set(names)) < len(names):
        raise DataError(f"A column is named twice among {listed(names)}. Give each one role.")
    kinds = dict.fromkeys(responses, kind) | dict.fromkeys(factors, "label")
    data = select_columns(df, kinds, blanks=True)
    incomplete = data.isna().any(axis=1)
    gaps = listed(f'"{name}"' for name in names if data[name].isna().any())
    if incomplete.all():
        raise DataError(f"Every row lacks a value in {gaps}. Fill them in.")
    check = Check(
        "every row has its values",
        not incomplete.any(),
        f"{incomplete.sum()} of {len(data)} rows have no value in {gaps} and were left out (rows "
        f"{listed(data.index[incomplete])}). Fill them in, or make sure that the reason they "
        "are missing has nothing to do with the treatment.",
    )
    return data[~incomplete].reset_index(drop=True), check


def require_groups(data: pd.DataFrame, factor: str) -> None:
    if data[factor].nunique() < 2:
        raise DataError(
            f'Column "{factor}" holds only "{data[factor].iloc[0]}". '
            "A comparison needs at least two groups."
        )
