"""Anyone's text, made safe for Markdown and for CSV."""

import re
from typing import Any

import pandas as pd

BUILDING = "LOBSTER_BUILDING"  # set in the environment of a kernel whose output Sphinx will read
GLUE = "application/papermill.record/"  # marks an output that is shown only where prose names it


def escape(text: Any) -> str:
    """Text that Markdown will show as it is."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(re.split(r"[ \t\r\n]+", str(text))))


def pipe_table(cells: pd.DataFrame, right_aligned: list[bool]) -> str:
    def line(row: Any) -> str:
        return "| " + " | ".join(map(escape, row)) + " |"

    rule = "|" + "|".join("--:" if right else ":--" for right in right_aligned) + "|"
    return "\n".join([line(cells.columns), rule, *map(line, cells.to_numpy())])


def inert_csv(table: pd.DataFrame) -> bytes:
    """CSV in which no spreadsheet will take a text for a formula."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@"))
        return "'" + cell if risky else cell

    safe = table.astype(object).map(inert).rename(columns=inert)
    return safe.to_csv(index=False, lineterminator="\n").encode("utf-8-sig")
