"""The options `where`, `ignore` and `set`, which spare a user from editing a file."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..results import DataError, listed
from .codes import as_keys
from .schema import Faults, ReadOptions, as_tuple, fold


def selected_headings(headings: Sequence[Any], options: ReadOptions) -> list[Any]:
    """The headings that a table will have, once columns are put aside and added."""
    ignored = set(map(fold, options.ignore))
    return [*(h for h in headings if fold(h) not in ignored), *options.set]


def select(
    raw: pd.DataFrame, faults: Faults, options: ReadOptions, how: dict[str, str]
) -> pd.DataFrame:
    """Keep the rows `where` says, drop the columns to `ignore`, and add those to `set`."""
    if not (options.where or options.ignore or options.set):
        return raw
    kept = pd.Series(True, raw.index)
    for name, wanted in options.where.items():
        heading = _heading(raw, name, "where", faults, options)
        keys = as_keys(raw.loc[:, [heading]].iloc[:, 0]).fillna("")
        values = as_tuple(wanted) or ("",)
        wanted_keys = as_keys(pd.Series(values, dtype=object)).fillna("")
        for value, key in zip(values, wanted_keys, strict=True):
            if not keys.eq(key).any():
                raise DataError(
                    f'{faults.origin}, column "{heading}": "where" asks for "{value}", which no '
                    "row has. Correct it. It takes values, not expressions."
                )
        kept &= keys.isin(wanted_keys)
    if options.where:
        names = listed(f'"{name}"' for name in options.where)
        if not kept.any():
            raise DataError(f'{faults.origin}: no row meets "where" in all of {names}. Loosen it.')
        faults.notes.append(f"{kept.sum():,} of {len(raw):,} rows were chosen, by {names}.")
        faults.forget_rows(~kept.to_numpy())

    for name in options.ignore:
        _heading(raw, name, "ignore", faults, ReadOptions())
    ignored = raw.columns.map(fold).isin(list(map(fold, options.ignore)))
    if ignored.any():
        how["put aside"] = listed(raw.columns[ignored].unique(), 30)
    raw = raw.loc[kept, ~ignored].reset_index(drop=True)

    for name, value in options.set.items():
        if fold(name) in map(fold, raw):
            raise DataError(
                f'{faults.origin}: "set" adds the column "{name}", which is already there. '
                'To replace it, list it under "ignore" too.'
            )
        if pd.api.types.is_list_like(value):
            raise DataError(f'{faults.origin}: "set" takes one value for "{name}". Give one.')
        raw[name] = pd.Series(value, raw.index, object)
        faults.notes.append(f'Every row was given the {name} "{value}".')
    return raw


def _heading(
    raw: pd.DataFrame, name: str, option: str, faults: Faults, options: ReadOptions
) -> str:
    """The column that has this heading, or that is mapped to it."""
    mapped = [theirs for theirs, ours in options.columns.items() if fold(ours) == fold(name)]
    for wanted in (name, *mapped):
        for heading in raw:
            if fold(heading) == fold(wanted):
                return str(heading)
    raise DataError(
        f'{faults.origin}: "{option}" names the column "{name}", which is not there. '
        f"Use one of {listed(raw.columns, 30)}."
    )
