"""One of a database's related tables: cleaned, and still knowing the user's rows and headings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..results import DataError, listed, quietly, warn
from ..tables import marks, units
from ..tables.codes import in_rows
from ..tables.headers import goes_by, heading_key
from ..tables.layouts.common import RAISING
from ..tables.layouts.records import PARTS
from ..tables.schema import Faults, Layout, ReadOptions, fold
from ..tables.validation import clean_table, require_frame

Raw = tuple[pd.DataFrame, Faults, ReadOptions, dict[str, str]]
# In a table of shots, say, these would be mistaken for an animal's or a single pot's.
_RESERVED = {"size", "sex", "count", "legal", "undersized", "pots", "shots", "effort"}
_FLAG_LIKE = r"flag|valid|exclu|(?<![a-z])(bad|qc|ok)(?![a-z])"


@dataclass
class Part:
    name: str
    table: pd.DataFrame  # indexed by the user's row numbers
    faults: Faults
    notes: list[str]

    def report(self, rows: Any, message: str) -> None:
        if np.any(rows):
            where = in_rows(self.table.index[np.asarray(rows)])
            self.notes.append(f"{self.faults.origin}, {where}: {message}")

    def leave_out(self, rows: Any, message: str) -> None:
        self.report(rows, message)
        self.table = self.table[~np.asarray(rows)]


def as_raw(name: str, df: pd.DataFrame, options: ReadOptions) -> Raw:
    faults = Faults(f"The {name} table", require_frame(df).index)
    return df, faults, replace(options, units=units.recall(df)), {}


def clean_parts(raws: Mapping[str, Raw], *, from_file: bool) -> dict[str, Part]:
    """Clean every table, and raise all their faults at once."""
    headings = {fold(heading) for raw, *_ in raws.values() for heading in raw}
    mapped = dict.fromkeys(
        theirs for _, _, options, _ in raws.values() for theirs in options.columns
    )
    problems = [
        f'"columns" maps "{theirs}", but none of the {listed(raws)} has that heading. Correct it.'
        for theirs in mapped
        if fold(theirs) not in headings
    ]
    parts = {}
    for name, raw in raws.items():
        try:
            with quietly():
                parts[name] = _clean(name, *raw, from_file)
        except DataError as error:
            problems.append(str(error))
    if problems:
        raise DataError("\n".join(problems))
    return parts


def _clean(
    name: str,
    raw: pd.DataFrame,
    faults: Faults,
    options: ReadOptions,
    how: dict[str, str],
    from_file: bool,
) -> Part:
    layout = PARTS[name]
    own = {a: b for a, b in options.columns.items() if fold(a) in map(fold, raw)}
    own |= {h: "raising" for h, ours in own.items() if ours == "count" and goes_by(RAISING, h)}
    if name == "pots":
        own |= {h: "pot_count" for h in raw if heading_key(own.get(h, h)) == "count"}
    reserved = _RESERVED - {column.name for column in layout.columns}
    own |= {h: f"{h} of {name}" for h in raw if heading_key(h) in reserved and h not in own}
    if "flag" not in map(fold, [*raw, *own.values()]):
        own = {h: "flag" for h in raw if fold(h) in ("bad", "flagged")} | own
    options = replace(options, columns=own)
    table = clean_table(raw, layout, faults, options, how, from_file=from_file)
    table = table.set_axis(faults.rows)
    flagged = marks.flagged(table.get("flag", pd.Series(None, table.index)))
    flagged |= table["usable"].eq(0).to_numpy() if "usable" in table else False
    if how.pop("size column", None):
        size = Layout(name, "", tuple(c for c in layout.columns if c.name == "size"))
        typed = table[["size"]].mask(flagged[:, None])
        options = replace(options, columns={}, labels={})
        sizes = clean_table(typed, size, faults, options, {}, from_file=False, need=["size"])
        table["size"] = sizes["size"]
        units.remember(table, table.attrs["units"] | sizes.attrs["units"])
    notes = [f"{faults.origin}: {note}" for note in table.attrs["notes"]]
    for other in table.columns.difference([column.name for column in layout.columns]):
        if re.search(_FLAG_LIKE, fold(other)) and table[other].nunique(dropna=False) > 1:
            notes.append(
                f'{faults.origin}: column "{faults.headings[other]}" was not used. If it marks bad '
                'records, map it to "flag" under "columns"; if it marks good ones, to "usable".'
            )
    part = Part(name, table.drop(columns="flag", errors="ignore"), faults, notes)
    part.table["usable"] = ~flagged
    part.report(flagged, "flagged as bad, so the pots concerned are marked unusable.")
    return part


def noted(table: pd.DataFrame, about: Mapping[Any, Any], notes: list[str]) -> pd.DataFrame:
    """The table with notes that results will repeat. Each new one is also a warning."""
    for note in notes:
        warn(note)
    kept = {key: value for key, value in about.items() if key in ("place", "simulated", "clusters")}
    table.attrs |= kept | {"notes": list(dict.fromkeys([*about.get("notes", []), *notes]))}
    return table
