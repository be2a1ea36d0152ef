"""Every estimate, check and source as one Excel workbook, in which no cell is a formula."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font

from .. import words
from ..results import ESTIMATE_COLUMNS, Result, listed
from .content import notes, printable
from .sections import Section

_SCALES: dict[Any, str] = {words.percent: "fraction", words.day: "days after 1 January"}
_LEGEND = (
    "Numbered sheets match the summary's sections. Each interval runs from lower to upper, at the "
    "confidence level given. Shares are fractions: 0.25 is 25%. The text Infinity means that the "
    "data set no limit, and n/a that there is no value. A blank unit is a pure number, or one "
    "whose unit the data did not give. Read each estimate with its failed checks."
)


def write_workbook(
    sections: list[Section], not_run: list[str], digests: Mapping[str, str], made: str, path: Path
) -> None:
    sheets: dict[str, Any] = {}
    checks, statistics = [], []
    for number, section in enumerate((s for s in sections if s.results), 1):
        name, own = f"{number} {section.title}", section.inputs[0]
        source = listed(one.origin for one in section.inputs)
        about = {"simulated": section.simulated, "place": own.place, "source": source}
        parts = [_rows(method, fit) for method, fit in section.results.items()]
        rows = pd.concat(parts, ignore_index=True)
        last = [c for c in (*ESTIMATE_COLUMNS, "unit", "level", "failed checks") if c in rows]
        extra = pd.DataFrame(about, rows.index)
        sheets[name] = pd.concat([rows.drop(columns=last), rows[last], extra], axis=1)
        for method, fit in section.results.items():
            where = {"sheet": name, "method": method}
            for check in fit.checks:
                found = {"check": check.name, "passed": check.passed}
                found["caution"] = "" if check.passed else check.remedy
                checks.append(where | found | {"key": check.key, "severity": check.severity})
            for key, value in {"description": fit.title, **fit.statistics}.items():
                statistics.append(where | {"statistic": key, "value": _or_missing(value)})
    told = [made, _LEGEND, *(f"Not run: {text}" for text in not_run), *notes(sections)]
    inputs = [one for section in sections for one in section.inputs]
    sources = [
        {"file": name, "SHA-256": digest}
        | {"simulated": any(one.simulated for one in mine)}
        | {"citation": "; ".join({one.citation: 0 for one in mine if one.citation})}
        for name, digest in digests.items()
        for mine in [[one for one in inputs if Path(name).name in (f.name for f in one.files)]]
    ]
    sheets |= {"Checks": checks, "Fits": statistics, "Sources": sources, "Notes": {"note": told}}
    book = Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        _fill(book.create_sheet(name), pd.DataFrame(content))
    book.save(path)


def _or_missing(value: Any) -> Any:
    return "n/a" if pd.isna(value) else value


def _rows(method: str, fit: Result) -> pd.DataFrame:
    """A result's table, with a row for each number even where it has a column for each."""
    rows = fit.table
    if "quantity" not in rows:
        keys = list(rows.select_dtypes(exclude="number"))
        rows = rows.melt(keys, var_name="quantity", value_name="estimate")
    ours = {"method", "unit", "level", "simulated", "place", "source"}
    rows = rows.astype(object).rename(columns=lambda c: f"{c} (data)" if c in ours else c)
    numbers = {c: rows[c].map(_or_missing) if c in rows else "n/a" for c in ESTIMATE_COLUMNS}
    units = [_SCALES.get(fit._form(name)) or fit._unit(name) for name in rows["quantity"]]
    rows.insert(0, "quantity", rows.pop("quantity"))
    rows.insert(0, "method", method)
    failed = {"failed checks": "; ".join(f"Not met: {check.name}" for check in fit.failed)}
    return rows.assign(**numbers, unit=units, level=fit.level, **failed)


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    for column, (heading, values) in enumerate(table.items(), 1):
        for row, value in enumerate([heading, *values], 1):
            if not pd.isna(value) and value != "":
                _put(sheet.cell(row, column), value)
        top, longest = sheet.cell(1, column), max(len(str(v)) for v in [heading, *values])
        top.font = Font(bold=True)
        sheet.column_dimensions[top.column_letter].width = min(longest + 2, 90)
    sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions


def _put(cell: Any, value: Any) -> None:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and np.isfinite(value):
        cell.value, cell.data_type = repr(value), "n"  # openpyxl would drop the 17th digit
    elif isinstance(value, float):
        _put(cell, "Infinity" if value > 0 else "-Infinity")
    elif isinstance(value, int | dt.date):
        cell.value = value.date() if isinstance(value, dt.datetime) else value
    else:
        # The quote prefix keeps it text even after someone has edited the cell.
        cell.value, cell.data_type, cell.quotePrefix = printable(value), "s", True
        cell.alignment = Alignment(wrap_text=len(cell.value) > 90, vertical="top")
