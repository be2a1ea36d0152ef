"""Check a table against its layout, whether it came from a file or from Python."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..results import DataError, listed, warn
from . import units
from .cells import MISSING_LABELS, MISSING_NUMBERS, Cells
from .codes import without_codes
from .dates import order_evidence, with_year
from .design import separating
from .headers import likeness, name_columns, nearest
from .layouts import layout_named
from .numbers import decimal_evidence, parse_number
from .schema import Column, Faults, Layout, ReadOptions, fold, settle, tidy

TOTALS = {"total", "totals", "grand_total", "sum", "subtotal", "mean", "average"}


def validate(df: pd.DataFrame, layout: str, *, need: Collection[str] = ()) -> pd.DataFrame:
    """A clean copy of a DataFrame in the named layout, or a `DataError` that lists its faults.

    A column that the layout sets aside stays as typed if it is faulty, unless it is in `need`.
    """
    faults = Faults(f"The {layout} table", require_frame(df).index)
    options = ReadOptions(units=units.recall(df))
    try:
        return clean_table(
            df, layout_named(layout), faults, options, {}, from_file=False, need=need
        )
    except DataError:
        # The faults that were found on reading name the file and its rows.
        faulty = [name for name in need if faults.reported(name).any()]
        if on_reading := [m for name in faulty for m in df.attrs.get("unread", {}).get(name, [])]:
            raise DataError("\n".join(on_reading)) from None
        raise


def select_columns(
    df: pd.DataFrame, kinds: Mapping[str, str], *, blanks: bool = False
) -> pd.DataFrame:
    """Clean copies of the named columns of any table. `kinds` are keys of `cells.KINDS`."""
    faults = Faults("The table", require_frame(df).index)
    for name in kinds:
        if list(df.columns).count(name) > 1:
            faults.add("two columns have this name. Rename one.", column=name)
        elif name not in df:
            guess = nearest(name, list(df.columns))
            remedy = f'Did you mean "{guess}"?' if guess else f"It has {listed(df.columns, 30)}."
            faults.add(f'there is no column "{name}". {remedy}')
    if not len(df):
        faults.add("there are no rows. Check the filter that made it.")
    faults.raise_any()
    cells = {n: Cells(df[n], Column(n, kind, "", blanks=blanks), {}) for n, kind in kinds.items()}
    faults.headings = {name: str(name) for name in kinds}
    stated = _settle_units(cells, {}, faults, ReadOptions(units=units.recall(df)))
    clean = _clean_cells(cells, faults, ReadOptions(), {})
    faults.raise_any()
    return _described(pd.DataFrame(clean).set_axis(df.index), df, stated, faults)


def clean_table(
    raw: pd.DataFrame,
    layout: Layout,
    faults: Faults,
    options: ReadOptions,
    how: dict[str, str],
    *,
    from_file: bool,
    need: Collection[str] = (),
) -> pd.DataFrame:
    """Clean `raw`, adding to `how` what was decided about its numbers, dates and columns."""
    headings = list(raw.columns)
    layout = max(layout.forms, key=lambda form: likeness(headings, form, options.columns))
    names, columns = name_columns(headings, layout, options.columns, faults, respell=from_file)
    if not len(raw):
        faults.add("there are headings but no rows. Enter the data below the headings.")
    if not len(raw) or len(set(names)) < len(names):
        faults.raise_any()
    complete = not faults.messages
    table = raw.set_axis(names, axis=1).reset_index(drop=True)
    table.attrs = {}  # pandas would copy them at every step; `_described` puts them back
    beneath = {}
    if from_file and _starts_with_units(table, columns):
        beneath = table.iloc[0].dropna().map(tidy).to_dict()
        how.update(
            rows=f"{len(table) - 1:,}", skipped=f"row {faults.rows[0]}, which holds only units"
        )
        faults.forget_rows(table.index == 0)
        table = table[1:].reset_index(drop=True)
    table = _without_totals(without_codes(table, options.missing, faults), columns, faults)

    others = [name for name in names if name not in columns]
    if others:
        how["grouping columns" if layout.grouped else "ignored columns"] = listed(others, 30)
    labels = _labels_by_column(options, names, faults)
    if from_file:
        columns |= {name: Column(name, "label", "", blanks=True) for name in others}
    dates = [name for name, column in columns.items() if column.kind == "date"]
    if len(dates) == 1 and "year" in others:  # a layout's own year is a season's, not a date's
        table[dates[0]] = list(map(with_year, table[dates[0]], table["year"]))
    cells = {n: Cells(table[n], column, labels.get(n, {})) for n, column in columns.items()}
    unread = _set_aside(cells, need, faults, options)
    how.update({f"{name} column": "kept as typed, since it cannot all be read" for name in unread})
    stated = _settle_units(cells, beneath, faults, options)
    for name, values in _clean_cells(cells, faults, options, how).items():
        if from_file and cells[name].column.kind == "label" and not cells[name].column.vocabulary:
            values = _numbers_if_all_are(values, how.get("decimal mark", "."))
        table[name] = values
    optional = [c.name for c in layout.columns if not c.required and (c.blanks or c.aside)]
    unused = [name for name in optional if name in table and table[name].isna().all()]
    if layout.one_of and not set(layout.one_of) & set(table) - set(unused):
        unused = [name for name in unused if name not in layout.one_of]
    table = table.drop(columns=unused) if unused else table

    # Listed so that a misspelt label, which is no fault in itself, can be seen.
    for name in table.filter(["survey", "treatment", "status", "sex"]) if from_file else ():
        counts = table[name].value_counts(sort=False).items()
        how[name] = listed(f"{label} ({count:,})" for label, count in counts)
    if complete:
        _check_unique(table, layout, faults)
        readable = table.drop(columns=list(unread), errors="ignore") if unread else table
        for rule in layout.rules:
            rule(readable.copy(deep=False), faults)
    faults.raise_any()
    ours = [column.name for column in layout.columns if column.name in table]
    order = ours + [name for name in table if name not in ours]
    table = table if order == list(table) else table[order]
    if from_file and unread:
        raw.attrs["unread"] = unread
    if stated:
        how["units"] = listed(f"{name} in {unit}" for name, unit in stated.items())
    return _described(table if from_file else table.set_axis(raw.index), raw, stated, faults)


def _described(
    table: pd.DataFrame, raw: pd.DataFrame, stated: Mapping[str, str], faults: Faults
) -> pd.DataFrame:
    """The table with its units and notes, which results repeat."""
    earlier = raw.attrs.get("notes", [])
    new = [note for note in faults.notes if note not in earlier]
    for note in new:
        if note.startswith("In column"):  # a conversion is beyond doubt
            warn(note)
    table.attrs = {**raw.attrs, "notes": [*earlier, *new]}
    table.index = table.index.set_names([None] * table.index.nlevels)  # a name may be a column's
    units.remember(table, stated)
    return table


def _set_aside(
    cells: dict[str, Cells], need: Collection[str], faults: Faults, options: ReadOptions
) -> dict[str, list[str]]:
    """Take out of `cells` each unneeded column that cannot be read, and give its faults.

    The other unneeded columns may have gaps.
    """
    unread = {}
    for name in [name for name in cells if cells[name].column.aside and name not in need]:
        cells[name].column = replace(cells[name].column, blanks=True)
        trial = Faults(faults.origin, faults.rows)
        trial.headings = faults.headings
        _clean_cells({name: cells[name]}, trial, options, {})
        if trial.messages:
            del cells[name]
            unread[name] = trial.messages
    return unread


def _settle_units(
    cells: dict[str, Cells], beneath: Mapping[Any, str], faults: Faults, options: ReadOptions
) -> dict[str, str]:
    """Tell each numeric column its unit: from its heading, a row of units, or else the options."""
    numeric = {name: one.column for name, one in cells.items() if one.kind.allows}
    by_key = {fold(faults.headings[n]): n for n in cells} | {fold(n): n for n in cells}
    stated = {by_key.get(fold(name), name): unit for name, unit in options.units.items()}
    for name, column in numeric.items():
        if column.kind == "count" and units.known(stated.get(name, "")) not in ("animals", None):
            del stated[
                name
            ]  # a folder's shared unit, meant for another table's column of this name
        unit = units.split_heading(faults.headings[name])[1] or units.named_in(
            beneath.get(name, "")
        )
        if column.kind == "count" and unit and not units.is_not_a_count(unit):
            unit = None  # such as the size of the animals that were counted
        if unit and name in stated and units.known(stated[name]) not in (unit, None):
            faults.note(name, f"the file says {unit}, which was used, and not {stated[name]}.")
        stated |= {name: unit} if unit and (unit, name) != ("animals", "effort") else {}
    for name, (given, wanted) in units.settle_units(numeric, stated, faults).items():
        cells[name].units = given, wanted
        if name in stated:
            stated[name] = wanted
        if (units.known(given) or given) != (units.known(wanted) or wanted):
            faults.notes.append(
                f'Column "{faults.headings[name]}" was converted from {given} to {wanted}.'
            )
    return stated


def require_frame(df: Any) -> pd.DataFrame:
    if not isinstance(df, pd.DataFrame):
        raise DataError(
            f"Expected a pandas DataFrame, not {type(df).__name__}. "
            "Open a file with read(path, layout) first."
        )
    return df


def _labels_by_column(options: ReadOptions, names: list[str], faults: Faults) -> dict[str, Any]:
    by_key = {fold(faults.headings[n]): n for n in names} | {fold(n): n for n in names}
    for column in options.labels:
        if fold(column) not in by_key:
            faults.add(f'"labels" names the column "{column}", which is not there. Correct it.')
    return {by_key[fold(c)]: labels for c, labels in options.labels.items() if fold(c) in by_key}


def _clean_cells(
    cells: dict[str, Cells], faults: Faults, options: ReadOptions, how: dict[str, str]
) -> dict[str, pd.Series]:
    numeric = [column for column in cells.values() if column.kind.allows]
    dates = [column for column in cells.values() if column.column.kind == "date"]
    decimal = options.decimal or _decimal_mark(numeric, faults, how.get("separator") == ";")
    day_first = _day_first(dates, faults) if options.day_first is None else options.day_first
    how["decimal mark"] = decimal
    if dates:
        how["dates"] = {True: "day first", False: "month first", None: "unambiguous"}[day_first]
    return {n: column.clean(faults, decimal, day_first is not False) for n, column in cells.items()}


def _decimal_mark(columns: list[Cells], faults: Faults, semicolons: bool) -> str:
    found: dict[str, tuple[str, Cells]] = {}
    for cells in columns:
        texts = [text.rstrip("% ") for text in cells.texts]
        for mark, text in decimal_evidence(texts, cells.kind.whole).items():
            found.setdefault(mark, (cells.texts[texts.index(text)], cells))

    def report(mark: str, message: str) -> None:
        text, cells = found[mark]
        faults.add(f'"{text}" {message}', row=cells.first_row(text), column=cells.column.name)

    if "." in found and "," in found:
        report(
            ",", f'has a decimal comma, but "{found["."][0]}" does not. Use one mark throughout.'
        )
        faults.raise_any()
    if found.keys() == {"?"} and ("," in found["?"][0] or semicolons):
        report(
            "?",
            "is ambiguous: the mark could be a decimal mark or a thousands separator, and no "
            f"other number shows which. {settle('decimal', '.', ',')}",
        )
    return "," if "," in found else "."


def _day_first(columns: list[Cells], faults: Faults) -> bool | None:
    found: dict[bool | None, tuple[str, Cells]] = {}
    for cells in columns:
        for order, text in order_evidence(cells.texts).items():
            found.setdefault(order, (text, cells))
    if found.keys() == {None}:
        text, cells = found[None]
        faults.add(
            f'"{text}" is ambiguous: no date shows whether the day or the month comes first. '
            + settle("day_first", True, False),
            row=cells.first_row(text),
            column=cells.column.name,
        )
    # Where both orders appear, the dates in the second order are then reported as unreadable.
    return next((order for order in found if order is not None), None)


def _numbers_if_all_are(labels: pd.Series, decimal: str) -> pd.Series:
    numbers = {}
    for label in labels.dropna().unique():
        number = parse_number(label, decimal) if isinstance(label, str) else label
        if number is None or abs(number) > 1e15:
            return labels
        numbers[label] = number
    if len(set(numbers.values())) < len(numbers):
        return labels  # such as pots 1.1 and 1.10
    return pd.to_numeric(labels.map(numbers), downcast="integer").pipe(
        lambda values: values.astype("int64" if values.dtype.kind == "i" else "float64")
    )


def _starts_with_units(table: pd.DataFrame, columns: dict[str, Column]) -> bool:
    """Whether the first row has no number and no label, only the likes of "kg" and "(name)"."""
    cells = {name: tidy(cell) for name, cell in table.iloc[0].dropna().items()}
    words = {name: cell for name, cell in cells.items() if cell.casefold() not in MISSING_NUMBERS}
    return len(table) > 1 and not any(
        re.search(r"(?<![a-z^])\d|#", cell)
        or (
            name in columns
            and columns[name].kind in ("label", "month", "flag")
            and cell[0] not in "(["
        )
        for name, cell in words.items()
    )


def _without_totals(
    table: pd.DataFrame, columns: dict[str, Column], faults: Faults
) -> pd.DataFrame:
    """Report rows of totals, and set them aside so that each is one fault and not several."""
    totals = np.zeros(len(table), bool)
    for name, dtype in table.dtypes.items():
        if not pd.api.types.is_numeric_dtype(dtype) and (
            name in columns or name == table.columns[0]
        ):
            words = [
                value
                for value in table[name].unique()
                if isinstance(value, str) and value[-1:] > "9" and fold(value.rstrip(":")) in TOTALS
            ]
            if words and not (found := table[name].isin(words).to_numpy() & ~totals).all():
                faults.where(
                    found,
                    name,
                    lambda i, name=name: f'"{table[name][i]}" marks a totals row. Remove the row.',  # type: ignore[misc]
                )
                totals |= found
    summed = [n for n, column in columns.items() if column.kind in ("count", "amount", "positive")]
    if not totals.any() and _last_row_sums_the_rest(table, summed):
        faults.add("this is the sum of the rows above. Remove the totals row.", row=len(table) - 1)
        totals[-1] = True
    if totals.all():
        faults.raise_any()
    faults.forget_rows(totals)
    return table[~totals].reset_index(drop=True) if totals.any() else table


def _last_row_sums_the_rest(table: pd.DataFrame, summed: list[str]) -> bool:
    if len(table) < 5 or len(summed) < 2:
        return False
    last = (table[name].iloc[-1] for name in table if name not in summed)
    if any(pd.notna(v) and tidy(v).casefold() not in MISSING_LABELS for v in last):
        return False
    numbers = table[summed].apply(pd.to_numeric, errors="coerce")
    return bool(numbers.iloc[-1].all() and np.allclose(numbers.iloc[:-1].sum(), numbers.iloc[-1]))


def _check_unique(table: pd.DataFrame, layout: Layout, faults: Faults) -> None:
    keys = [key for key in layout.unique if key in table]
    if not keys:
        return
    repeated = table.duplicated(keys) & table[keys].notna().all(axis=1)
    if repeated.any():
        first = table.index.to_series().groupby([table[k] for k in keys]).transform("first")
        apart = listed(f'"{name}"' for name in separating(table, besides=keys))
        remedy = (
            f"The table has several values of {apart}, so give each a table of its own."
            if apart
            else "If one is a duplicate, remove it; if not, correct it."
        )
        faults.where(
            repeated,
            keys[-1],
            lambda i: (
                f"{', '.join(f'{k} {table[k][i]}' for k in keys)} is also in row "
                f"{faults.rows[int(first[i])]}. {remedy}"
            ),
        )
