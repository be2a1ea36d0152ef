"""Open a workbook's sheets, with what the file itself says of merges, formats and formulas."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from ..results import DataError, listed
from .grids import UNCALCULATED, Grid, Merge, Percentage
from .schema import fold

SIGNATURE = b"PK\x03\x04"
_MOST_ROWS = 2**20
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format, shown but not calculated with


@contextmanager
def open_workbook(
    name: str, content: bytes, wanted: str | None, most_mb: float
) -> Iterator[list[Grid]]:
    """A grid for the `wanted` sheet, or else for each that is visible."""
    with _as_damaged(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > most_mb * 1e6:
        raise DataError(
            f"{name}: the workbook unpacks to {unpacked / 1e6:,.0f} MB, over the limit of "
            f"{most_mb} MB. Save the one sheet that you need as CSV."
        )
    with warnings.catch_warnings(), archive:
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it lacks
        with closing(_load(name, content, values=True)) as workbook:
            sheets = [s for s in workbook.worksheets if s.sheet_state == "visible"]
            if wanted is not None:
                sheets = [s for s in workbook.worksheets if fold(s.title) == fold(wanted)]
                if not sheets:
                    known = listed(workbook.sheetnames)
                    raise DataError(f'{name}: there is no sheet "{wanted}". Choose from {known}.')
            with _as_damaged(name):
                grids = [_grid(name, content, archive, sheet) for sheet in sheets]
            yield grids


def _load(name: str, content: bytes, *, values: bool) -> Any:
    import openpyxl

    with _as_damaged(name):
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)


def _grid(name: str, content: bytes, archive: zipfile.ZipFile, sheet: Any) -> Grid:
    from openpyxl.utils import range_boundaries

    # In the read-only mode that large files need, openpyxl does not list the merged cells.
    markup = archive.read(sheet._worksheet_path)
    bounds = (range_boundaries(cells.decode()) for cells in _MERGE.findall(markup))
    merges = tuple(
        Merge(range(top - 1, bottom), range(left - 1, right)) for left, top, right, bottom in bounds
    )
    formulas = _load(name, content, values=False)[sheet.title] if _FORMULA.search(markup) else None
    # XlsxWriter stores 0 for every formula, and asks Excel to work them out on opening.
    results = set(re.findall(rb"</f><v>([^<]*)", markup))
    recalculated = getattr(sheet.parent.calculation, "fullCalcOnLoad", False)
    placeholder = 0 if results == {b"0"} and recalculated and _asks(archive) else None
    return Grid(
        partial(_rows, name, sheet, formulas, placeholder, merges),
        {"sheet": sheet.title},
        merges=merges,
        epoch=1904 if sheet.parent.epoch.year == 1904 else 1900,
    )


def _asks(archive: zipfile.ZipFile) -> bool:
    """Whether the file itself asks to be recalculated, which openpyxl assumes by default."""
    return "xl/workbook.xml" in archive.namelist() and (
        b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    )


def _rows(
    name: str, sheet: Any, formulas: Any, placeholder: int | None, merges: Sequence[Merge]
) -> Iterator[Sequence[Any]]:
    with _as_damaged(name):
        sheet.reset_dimensions()  # the stored size is often wrong
        typed: Any = itertools.repeat(())
        if formulas is not None:
            formulas.reset_dimensions()
            typed = formulas.iter_rows()
        rows = (
            _values(cells, as_typed, placeholder)
            for cells, as_typed in zip(sheet.iter_rows(), typed, strict=False)
        )
        yield from _unmerged(itertools.islice(rows, _MOST_ROWS), merges)


def _values(cells: Sequence[Any], typed: Sequence[Any], placeholder: int | None) -> list[Any]:
    values = [_value(cell) for cell in cells]
    for column, cell in enumerate(typed):
        gives_empty_text = cells[column].data_type == "str"
        if cell.data_type == "f" and values[column] in (None, placeholder) and not gives_empty_text:
            values[column] = UNCALCULATED
    return values


def _value(cell: Any) -> Any:
    is_number = cell.data_type == "n" and cell.value is not None
    if is_number and "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format):
        return Percentage(cell.value)
    return cell.value


def _unmerged(rows: Iterator[list[Any]], merges: Sequence[Merge]) -> Iterator[list[Any]]:
    """The rows with a merged cell's value in every cell that it covers."""
    starting: dict[int, list[Merge]] = {}
    for merge in merges:
        starting.setdefault(merge.rows.start, []).append(merge)
    values: dict[Merge, Any] = {}
    for number, row in enumerate(rows):
        for merge in starting.get(number, ()):
            if merge.columns.start < len(row):
                values[merge] = row[merge.columns.start]
        values = {merge: value for merge, value in values.items() if number in merge.rows}
        for merge, value in values.items():
            row += [None] * (merge.columns.stop - len(row))
            row[merge.columns.start : merge.columns.stop] = [value] * len(merge.columns)
        yield row


@contextmanager
def _as_damaged(name: str) -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except Exception:  # openpyxl raises whatever its zip and XML parsers do
        raise DataError(
            f"{name}: this is damaged, or is not an Excel workbook. Save it again as .xlsx or CSV."
        ) from None
