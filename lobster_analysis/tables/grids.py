"""What any kind of file is opened as: rows of cells, and what the file says about them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

UNCALCULATED = "#UNCALCULATED"  # stands for a formula whose value the workbook did not store
# Such as #REF!, #DIV/0! and #NAME?, in any language, and LibreOffice's Err:502.
FORMULA_ERROR = re.compile(rf"#[^\sa-z]{{2,12}}[!?]|Err:\d{{3}}|{UNCALCULATED}")


class Percentage(float):
    """A fraction that a workbook shows as a per cent: it stores 0.88, and shows 88%."""


class Merge(NamedTuple):
    """The rows and columns, counted from 0, that one merged cell covers."""

    rows: range
    columns: range


@dataclass(frozen=True)
class Grid:
    """A worksheet, a database's table, or a text file split at one separator."""

    rows: Callable[[], Iterator[Sequence[Any]]]
    how: dict[str, str]
    first: int = 1  # the number of the first row; a database's headings are not a row
    merges: tuple[Merge, ...] = ()
    epoch: int | None = None  # the year from which a bare number counts its days
    # Given the rows to skip and the width: every other row at once, or None if they are uneven.
    all_at_once: Callable[[int, int], pd.DataFrame | None] | None = None
