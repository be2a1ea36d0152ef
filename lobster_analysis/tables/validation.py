"""Check a table against its layout, whether it came from a file or from Python."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ..results import DataError, listed, warn
from . import units
from .cells import Cells
from .codes import without_codes
from .dates import order_evidence, with_years
from .design import PLACES, TIMES, separating, words_in
from .headers import likeness, name_columns, nearest
from .identifiers import damaged_numbers, names_a_record
from .layouts import layout_named
from .marks import MARKS, excuse_uncounted, with_marks_in
from .numbers import decimal_evidence
from .plausibility import queries
from .schema import Column, Faults, Layout, ReadOptions, fold, settle, tidy
from .stray_rows import starts_with_units, totals_rows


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
    return _described(pd.DataFrame(clean).set_axis(df.index), df, stated, faults, {})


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
    beside = raw.attrs.pop("beside", {}) if from_file else {}
    beneath = {
        name: beside[faults.headings[name]] for name in names if faults.headings[name] in beside
    }
    if from_file and starts_with_units(table, columns):
        beneath |= table.iloc[0].dropna().map(tidy).to_dict()
        how.update(
            rows=f"{len(table) - 1:,}", skipped=f"row {faults.rows[0]}, which holds only units"
        )
        faults.forget_rows(table.index == 0)
        table = table[1:].reset_index(drop=True)
    table = without_codes(table, options.missing, faults)

    others = [name for name in names if name not in columns]
    if others:
        how["grouping columns" if layout.grouped else "ignored columns"] = listed(others, 30)
    labels = _labels_by_column(options, names, faults)
    cleaned = columns | {name: _other_column(name) for name in others if from_file}
    dates = [name for name, column in columns.items() if column.kind == "date"]
    if len(dates) == 1 and "year" in others:  # a layout's own year is a season's, not a date's
        table[dates[0]] = with_years(table[dates[0]], table["year"])

    def cells_of(rows: pd.DataFrame) -> dict[str, Cells]:
        return {n: Cells(rows[n], column, labels.get(n, {})) for n, column in cleaned.items()}

    cells = cells_of(table)
    if (totals := totals_rows(table, cells, columns, faults)).any():
        faults.forget_rows(totals)
        table = table[~totals].reset_index(drop=True)
        cells = cells_of(table)
    if layout.marks_in:
        excuse_uncounted(table, cells, faults)
    unread = _set_aside(cells, need, faults, options)
    how.update({f"{name} column": "kept as typed, since it cannot all be read" for name in unread})
    stated = _settle_units(cells, beneath, faults, options)
    for name, one in cells.items():
        one.may_be_numbers = from_file and not one.column.vocabulary
        one.is_identifier = name not in others or names_a_record(name)
    for name, values in _clean_cells(cells, faults, options, how).items():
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
    if layout.marks_in:
        table = with_marks_in(table, layout.marks_in)
    faults.simulated = bool(raw.attrs.get("simulated"))
    codes = {name: one.codes for name, one in cells.items()}
    asked = queries(table, layout, faults, codes) | damaged_numbers(table, faults)
    ours = [column.name for column in layout.columns if column.name in table]
    order = ours + [name for name in table if name not in ours]
    table = table if order == list(table) else table[order]
    if from_file and unread:
        raw.attrs["unread"] = unread
    if stated:
        how["units"] = listed(f"{name} in {unit}" for name, unit in stated.items())
    return _described(table if from_file else table.set_axis(raw.index), raw, stated, faults, asked)


def _described(
    table: pd.DataFrame,
    raw: pd.DataFrame,
    stated: Mapping[str, str],
    faults: Faults,
    asked: Mapping[str, str],
) -> pd.DataFrame:
    """The table with its units and notes, which results repeat.

    A query that was raised before keeps its note, which has the file's rows, until it is settled.
    """
    before = raw.attrs.get("queries", {})
    standing = {key: note for key, note in before.items() if asked.get(key, True)}
    raised = {key: note for key, note in asked.items() if note and key not in before}
    settled = [note for key, note in before.items() if key not in standing]
    earlier = [note for note in raw.attrs.get("notes", []) if note not in settled]
    new = [note for note in (*faults.notes, *raised.values()) if note not in earlier]
    for note in new:
        if note.startswith("In column") or note in raised.values():  # the rest are beyond doubt
            warn(note)
    table.attrs = {**raw.attrs, "notes": [*earlier, *new]}
    if before or raised:
        table.attrs["queries"] = standing | raised
    table.index = table.index.set_names([None] * table.index.nlevels)  # a name may be a column's
    units.remember(table, stated)
    return table


def _other_column(name: str) -> Column:
    """A column that the layout does not name. Only one that plainly matters can stop a file."""
    matters = name in (*MARKS, "shot", "soak") or bool(
        {*words_in(name)[-1:]} & {*TIMES, *PLACES, "block"}
    )
    return Column(name, "label", "", blanks=True, private=not matters)


def _set_aside(
    cells: dict[str, Cells], need: Collection[str], faults: Faults, options: ReadOptions
) -> dict[str, list[str]]:
    """Take out of `cells` each unneeded column that cannot be read, and give its faults.

    The other unneeded columns may have gaps.
    """
    unread = {}
    for name in [name for name in cells if name not in need and _can_wait(cells[name])]:
        cells[name].column = replace(cells[name].column, blanks=True)
        trial = Faults(faults.origin, faults.rows)
        trial.headings, trial.epoch = faults.headings, faults.epoch
        _clean_cells({name: cells[name]}, trial, options, {})
        if trial.messages:
            del cells[name]
            unread[name] = trial.messages
    return unread


def _can_wait(cells: Cells) -> bool:
    """Whether a column's faults need only stop an analysis that uses it."""
    if cells.errors:
        return cells.column.private or cells.column.aside and cells.column.kind == "date"
    return cells.column.aside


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
