"""The cells under a header row, as a table that still knows the file's row numbers."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..results import DataError, listed
from . import files, units
from .grids import Grid
from .headers import match_headings
from .schema import Faults, Layout, ReadOptions, tidy


def read_body(
    origin: str, grid: Grid, header: int, layout: Layout, options: ReadOptions
) -> tuple[pd.DataFrame, Faults]:
    """The non-empty rows below row `header`, and the faults in their shape.

    Units that are written above or below a heading are in ``attrs["beside"]``.
    """
    last = max((m.rows[-1] for m in grid.merges if header in m.rows), default=header)
    top = list(itertools.islice(grid.rows(), last + 1))
    headings = top[header]
    _require_one_column_each(origin, grid, top, header, layout, options)
    raw = grid.all_at_once(last + 1, len(headings)) if grid.all_at_once else None
    if raw is None:
        raw = _row_by_row(origin, grid, last + 1, len(headings))
    raw = _without_empty_rows(raw)
    faults = Faults(origin, raw.index.to_numpy() + last + 1 + grid.first)
    faults.epoch = options.epoch or grid.epoch

    unheaded = [i for i, heading in enumerate(headings) if is_blank(heading)]
    unused = [i for i in unheaded if all(map(is_blank, raw[i].dropna().unique()))]
    names = [f"unnamed {i + 1}" if i in unheaded else tidy(h) for i, h in enumerate(headings)]
    kept = [i for i in range(len(headings)) if i not in unused]
    raw = raw[kept].set_axis([names[i] for i in kept], axis=1).reset_index(drop=True)
    _refuse_merged_amounts(grid, names, last, layout, options, faults)
    if beside := {names[i]: u for i in kept if (u := _unit_beside(grid, top, header, i))}:
        raw.attrs["beside"] = beside
    return raw, faults


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _row_by_row(origin: str, grid: Grid, skip: int, width: int) -> pd.DataFrame:
    positions, body, cells = [], [], 0
    for position, row in enumerate(itertools.islice(grid.rows(), skip, None)):
        if row:
            cells += max(len(row), width)
            if cells > files.MAX_CELLS:
                raise DataError(
                    f"{origin}: the table is over the limit of {files.MAX_CELLS:,} cells. Split it."
                )
            positions.append(position)
            body.append(tuple(row))  # the garbage collector would rescan lists again and again
    faults = Faults(origin, np.array(positions, int) + skip + grid.first)
    spilt = np.array([len(r) > width and not all(map(is_blank, r[width:])) for r in body], bool)
    faults.where(
        spilt,
        None,
        lambda i: (
            f'"{_first_filled(body[i][width:])}" lies beyond the last heading. Give its '
            "column a heading, or put quotation marks round any value that holds the separator."
        ),
    )
    faults.raise_any()  # the cells of such a row may be under the wrong headings
    even = [r if len(r) == width else (*r[:width], *[None] * (width - len(r))) for r in body]
    return pd.DataFrame(even, np.array(positions, int), range(width), dtype=object)


def _without_empty_rows(raw: pd.DataFrame) -> pd.DataFrame:
    empty = raw.index
    for name in raw:
        cells = raw[name] if len(empty) == len(raw) else raw[name].loc[empty]
        blanks = [cell for cell in cells.unique() if cell is None or not str(cell).strip()]
        empty = cells.index[cells.isin(blanks)] if blanks else empty[:0]
    return raw.drop(index=empty) if len(empty) else raw


def _first_filled(cells: Sequence[Any]) -> str:
    return tidy(next(itertools.filterfalse(is_blank, cells)))[:40]


def _cell(row: Sequence[Any], column: int) -> str:
    return tidy(row[column]) if column < len(row) and row[column] is not None else ""


def _unit_beside(grid: Grid, top: list[Sequence[Any]], header: int, column: int) -> str | None:
    """A unit in the other row of a two-row heading: alone, or in a cell over several columns."""
    below = _cell(top[-1], column) if len(top) > header + 1 else ""
    above = _cell(top[header - 1], column) if header else ""
    spans = [m.columns for m in grid.merges if header - 1 in m.rows and column in m.columns]
    is_group = any(1 < len(span) < len(top[header]) for span in spans)  # not a title over them all
    grouped = units.split_heading(above)[1] if is_group else None
    bare = units.known(below) or units.known(above)
    return grouped or (bare if bare != "animals" else None)


def _require_one_column_each(
    origin: str,
    grid: Grid,
    top: list[Sequence[Any]],
    header: int,
    layout: Layout,
    options: ReadOptions,
) -> None:
    """Refuse a heading of ours that is merged over several columns."""
    for merge in grid.merges:
        heading = _cell(top[header], merge.columns.start)
        if header in merge.rows and len(merge.columns) > 1:
            [column] = match_headings([heading], layout, options.columns)
            if column:
                below = next(itertools.islice(grid.rows(), header + 1, None), ())
                choices = listed(f'"{_cell(below, i)}"' for i in merge.columns)
                raise DataError(
                    f'{origin}, row {header + 1}, column "{heading}": this heading is merged over '
                    f'{choices}. Map the one that you mean to "{column.name}", under "columns" in '
                    "sources.yml or read(), or unmerge it."
                )


def _refuse_merged_amounts(
    grid: Grid, names: list[str], last: int, layout: Layout, options: ReadOptions, faults: Faults
) -> None:
    """A year that is merged down holds for each row, but a catch may be theirs together."""
    columns = match_headings(names, layout, options.columns)
    for merge in grid.merges:
        in_body = merge.rows.start > last and len(merge.rows) * len(merge.columns) > 1
        column = columns[merge.columns.start] if merge.columns.start < len(columns) else None
        if in_body and column and column.kind in ("count", "amount") and not column.shared:
            heading = names[merge.columns.start]
            faults.messages.append(
                f'{faults.origin}, row {merge.rows.start + 1}, column "{heading}": this cell is '
                "merged, so it could be the amount for each cell or for all together. Unmerge it, "
                "and give each its own."
            )
