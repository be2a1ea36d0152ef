"""Read a user's file: find its header, then clean what lies below."""

import itertools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..results import DataError, listed, require_choice
from .body import is_blank, read_body
from .codes import with_unmeasured
from .dates import EPOCHS
from .files import open_grids
from .grids import Grid
from .headers import heading_key, likeness, resemblance
from .layouts import LAYOUTS, layout_named
from .layouts.logbook import is_one_series
from .loggers import clean_readings, logger_headings
from .schema import Faults, Layout, ReadOptions, as_tuple, fold, settle
from .selection import select, selected_headings
from .validation import clean_table

HEADER_WITHIN = 50  # rows


@dataclass(frozen=True)
class _Header:
    resemblance: float
    score: float
    layout: Layout
    grid: Grid
    row: int
    title: str  # the text of the rows above


def read(
    path: str | os.PathLike[str],
    layout: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    columns: Mapping[str, str] | None = None,
    labels: Mapping[str, Mapping[Any, Any]] | None = None,
    units: Mapping[str, str] | None = None,
    missing: Any = (),
    deployed: Sequence[Any] | None = None,
    epoch: int | None = None,
    where: Mapping[str, Any] | None = None,
    ignore: str | Sequence[str] = (),
    set: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, xlsx or SQLite file as a clean table.

    The encoding, separator, header row, decimal mark and order of dates are worked out from
    the file. Give an option only when a message asks for it.

    Parameters
    ----------
    path : path-like
    layout : str
        The kind of table, such as ``"surveys"``.
    sheet : str, optional
        The worksheet or database table, if more than one has this layout.
    encoding, separator : str, optional
    decimal : {".", ","}, optional
    day_first : bool, optional
        Whether 03/04/2003 is in April.
    columns : mapping, optional
        From your headings to the layout's names.
    labels : mapping, optional
        For each column, a mapping from your labels to the layout's.
    units : mapping, optional
        The unit of each column whose heading does not give it.
    missing : list, optional
        Codes for a missing value, such as -9999. Each use is counted and reported.
    deployed : (first, last), optional
        A temperature logger's first and last whole days in the water, such as "2023-07-08".
    epoch : {1900, 1904, 1970}, optional
        The year from which dates that are bare numbers count: Excel's two, or R's.
    where : mapping, optional
        For each column, the value or list of values whose rows to keep.
    ignore : list, optional
        Headings of columns to put aside.
    set : mapping, optional
        For each column to add, its one value.

    Returns
    -------
    pandas.DataFrame
        The layout's columns, then any others. Its ``attrs`` hold their units, and notes
        of any labels that were merged.

    Raises
    ------
    DataError
        With a line for each fault, naming the row and column and the remedy.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import lobster_analysis as la
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "surveys.csv")
    ...     _ = path.write_text("Season;Survey;Catch rate;Removed\\n"
    ...                         "1996/97;Pre;1,22;0\\n1996/97;Mid;0,35;37.708\\n")
    ...     la.read(path, "surveys", columns={"Season": "year"})
       year survey  catch_rate  removed
    0  1996    pre        1.22      0.0
    1  1996    mid        0.35  37708.0
    """
    options = ReadOptions(
        sheet, encoding, separator, decimal, day_first, columns or {}, labels or {}, units or {}
    )
    options = replace(options, missing=as_tuple(missing), deployed=as_tuple(deployed), epoch=epoch)
    options = replace(options, where=where or {}, ignore=as_tuple(ignore), set=set or {})
    return read_file(Path(path), layout, options, {})


def read_file(
    path: Path, layout: str | None, options: ReadOptions, how: dict[str, str]
) -> pd.DataFrame:
    """Read a file, recording in `how` each decision, even if the file then proves faulty."""
    layouts = [layout_named(layout)] if layout is not None else list(LAYOUTS.values())
    raw, faults, header = read_cells(path, layouts, options, how)
    if layout is None and header.layout.name == "logbook":
        theirs = {fold(heading): ours for heading, ours in options.columns.items()}
        if is_one_series(raw.rename(columns=lambda h: heading_key(theirs.get(fold(h), h)))):
            return read_file(path, "depletion", options, how)
    if header.layout.name == "temperature":
        return clean_readings(raw, faults, options, how, header.title)
    if options.deployed:
        raise DataError(f'{path.name}: "deployed" is only for a temperature table. Remove it.')
    table = clean_table(raw, header.layout, faults, options, how, from_file=True)
    return with_unmeasured(table, faults) if header.layout.name == "measurements" else table


def read_cells(
    path: Path, layouts: list[Layout], options: ReadOptions, how: dict[str, str]
) -> tuple[pd.DataFrame, Faults, _Header]:
    """The cells, as typed, under the header that best fits one of these layouts."""
    require_choice("decimal", options.decimal, ".", ",", None)
    require_choice("day_first", options.day_first, True, False, None)
    require_choice("epoch", options.epoch, *EPOCHS, None)
    if not all(isinstance(option, Mapping) for option in (options.where, options.set)):
        raise DataError('"where" and "set" map columns to values, as in {"site": "North"}.')
    if options.separator is not None and len(options.separator) != 1:
        raise DataError(f"separator={options.separator!r} must be one character.")
    with open_grids(path, options) as grids:
        header = _find_header(path.name, grids, layouts, options)
        how.update(layout=header.layout.name, **header.grid.how)
        how.update({"header": f"row {header.row + 1}"} if header.grid.first else {})
        origin = path.name
        if "sheet" in how and (len(grids) > 1 or options.sheet):
            origin += f', {"sheet" if header.grid.first else "table"} "{how["sheet"]}"'
        raw, faults = read_body(origin, header.grid, header.row, header.layout, options)
    raw = select(raw, faults, options, how)
    how["rows"] = f"{len(raw):,}"
    return raw, faults, header


def _find_header(
    name: str, grids: list[Grid], layouts: list[Layout], options: ReadOptions
) -> _Header:
    found, loggers, errors = [], [], []
    for grid in grids:
        title = ""
        try:
            for row, cells in enumerate(itertools.islice(grid.rows(), HEADER_WITHIN)):
                headings = [cell for cell in cells[:500] if not is_blank(cell)]
                if not any(isinstance(h, str) and h.strip()[0].isalpha() for h in headings):
                    continue
                typed, headings = headings, selected_headings(headings, options)
                for layout in layouts:
                    score = max(likeness(headings, f, options.columns) for f in layout.forms)
                    close = (
                        max(resemblance(headings, f, options.columns) for f in layout.forms)
                        if score
                        else -99
                    )
                    found.append(_Header(close, score, layout, grid, row, title))
                    if layout.name == "temperature" and not _unsplit(headings):
                        theirs = {**logger_headings(headings, options.columns), **options.columns}
                        if likeness(headings, layout, theirs) > 100:
                            loggers.append(_Header(1.9, 102, layout, grid, row, title))
                title += " ".join(map(str, typed)) + "\n"
        except DataError as error:  # perhaps only because this is the wrong separator
            errors.append(error)
    found += [] if any(one.score > 100 for one in found) else loggers
    guessing = len(layouts) > 1
    best = max(found, key=lambda one: (guessing * one.resemblance, one.score), default=None)
    if best is None or not best.score or guessing and best.resemblance < 0.5:
        raise errors[0] if errors else DataError(_no_header(name, layouts))
    complete = [h for h in found if h.score > 100 and h.layout is best.layout]
    sheets = list(dict.fromkeys(h.grid.how["sheet"] for h in complete if "sheet" in h.grid.how))
    if len(sheets) > 1:
        raise DataError(
            f"{name}: the sheet is ambiguous, because {listed(sheets)} all hold a "
            f"{best.layout.name} table. {settle('sheet', sheets[0])}"
        )
    others = {h.grid.how.get("sheet") for h in found if h.score > 100} - {
        best.grid.how.get("sheet")
    }
    if guessing and others:
        raise DataError(
            f"{name}: several sheets hold tables. In sources.yml give each its own entry, with "
            f'this "file" and its "sheet": '
            f"{listed([best.grid.how['sheet'], *sorted(map(str, others))])}."
        )
    return best


def _unsplit(headings: list[Any]) -> bool:
    """A logger's headings hold commas, so they seem to fit when split at the wrong mark."""
    return any(mark in str(heading) for heading in headings for mark in ";\t|")


def _no_header(name: str, layouts: list[Layout]) -> str:
    if len(layouts) > 1:
        return (
            f'{name}: its headings match no layout. In sources.yml give its "layout" (one of '
            f'{", ".join(LAYOUTS)}), and map your headings to ours under "columns".'
        )
    wanted = [column.name for column in layouts[0].columns if column.required]
    wanted = wanted or [column.name for column in layouts[0].columns[:3]]
    return (
        f"{name}: none of the first {HEADER_WITHIN} rows holds the headings of a {layouts[0].name} "
        f"table ({listed(wanted + list(layouts[0].one_of[:1]))}). Add them, or map your headings "
        'to ours under "columns" in sources.yml or read().'
    )
