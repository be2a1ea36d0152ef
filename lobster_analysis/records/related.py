"""Join trips, shots, pots and animals, accounting for every record."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..exploitation.measurements import LegalSize
from ..results import DataError, as_list, listed
from ..tables import validate
from ..tables.codes import as_keys
from ..tables.schema import ReadOptions, as_tuple, fold
from .parts import Part, as_raw, clean_parts, noted
from .subsamples import raise_subsamples

KEYS = {"trips": "trip", "shots": "shot", "pots": "pot"}
LIFT = ["year", "survey", "site", "station", "date"]
_MAP = 'under "columns" in sources.yml or join_survey()'


def join_survey(
    pots: pd.DataFrame,
    lobsters: pd.DataFrame,
    shots: pd.DataFrame | None = None,
    trips: pd.DataFrame | None = None,
    *,
    on: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    missing: Any = (),
    legal_size: LegalSize = None,
) -> pd.DataFrame:
    """Join a survey's related tables into one of animals, with a row for each empty pot.

    Parameters
    ----------
    pots : pandas.DataFrame
        Every lift, empty or not. It, `shots` or `trips` names the ``survey``, and may give the
        ``year``, ``date``, ``site`` and ``station``. In any table, ``usable`` or ``flag`` marks
        bad records: a flag is anything but an empty cell, 0, no or OK. If only some animals were
        measured, give each pot's whole ``count`` here, or a ``raising`` factor in either table.
    lobsters : pandas.DataFrame
        Each animal's ``size``, and perhaps ``sex``, ``count``, ``tag`` and ``recapture``.
    shots, trips : pandas.DataFrame, optional
    on : str or list of str, optional
        The key columns, by default ``trip``, ``shot`` and ``pot``. Two tables are joined on those
        that they share, and if these are not enough, on their year, survey, place and date.
    columns : mapping, optional
        From your headings, in any of the tables, to these names.
    missing : list, optional
        Codes for a missing value, such as -9999.
    legal_size : float or mapping from sex, optional
        Fills the ``legal_size`` column. If only one sex is named, the other is left out.

    Returns
    -------
    pandas.DataFrame
        In the ``measurements`` layout, with a ``count`` of 0 for an empty pot. Pot numbers that
        recur within a survey are prefixed with their trip and shot. A pot is unusable if it, its
        shot, its trip or one of its animals is flagged, or if an animal was not measured. Those
        records, orphans and copies are each a warning, and are listed in ``attrs["notes"]``.

    Raises
    ------
    DataError
        If different records share a key.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> pots = pd.DataFrame({"survey": "pre", "shot": [1, 2], "pot": 7})
    >>> lobsters = pd.DataFrame({"shot": 2, "pot": "7", "size": [108, 112]})
    >>> la.join_survey(pots, lobsters)[["pot", "size", "count"]]
       pot   size  count
    0  1_7    NaN      0
    1  2_7  108.0      1
    2  2_7  112.0      1
    """
    given = {"trips": trips, "shots": shots, "pots": pots, "lobsters": lobsters}
    options = ReadOptions(columns=columns or {}, missing=as_tuple(missing))
    used = [name for name in given if given[name] is not None or name in ("pots", "lobsters")]
    raws = {name: as_raw(name, given[name], options) for name in used}
    return join_parts(list(clean_parts(raws, from_file=False).values()), as_list(on), legal_size)


def join_parts(parts: list[Part], on: Sequence[str], legal_size: LegalSize) -> pd.DataFrame:
    """`parts` run from trips to animals."""
    *above, pots, animals = parts
    about = {**animals.table.attrs, "notes": []}
    about["simulated"] = any(part.table.attrs.get("simulated") for part in parts)
    for name in on:
        if sum(bool(_named(part, [name])) for part in parts) < 2:
            raise DataError(f'"on" names "{name}", which no two tables share. Correct it.')
    for part in parts:
        numbers = part.table.filter(["lobster", "tag"])
        named = np.any([is_number(numbers[n]) for n in numbers], axis=0) | (part is not animals)
        part.leave_out(
            part.table.duplicated() & named,
            "an exact copy of an earlier row, so it was counted once. If it is another record, "
            "add the column that tells them apart.",
        )
    for parent, child in zip(above, [*above, pots][1:], strict=True):
        at = _match(child, parent, on)[0]
        childless = ~np.isin(np.arange(len(parent.table)), at)
        parent.report(childless, f"no row of the {child.name} table belongs to it.")
        child.table = _inherit(child, parent, at)
    if "survey" not in pots.table:
        raise DataError(
            f'No table of pots, shots or trips has a column "survey". Map yours {_MAP}, or add a '
            "table of trips that gives each one's survey and year."
        )
    unplaced = pots.table.filter(["year", "survey", "site", "station"]).isna().any(axis=1)
    pots.leave_out(unplaced, "the pot lacks its year, survey or place, so it was left out.")
    at, keys = _match(animals, pots, on)
    pots.table["pot"] = _pot_names(pots.table, keys)
    animals.table = animals.table.drop(columns=["pot", *keys], errors="ignore").assign(lift=at)
    raise_subsamples(pots, animals)
    pots.table = pots.table.drop(columns="pot_count", errors="ignore")
    _classify(animals, legal_size)

    at = animals.table["lift"].to_numpy()
    lifts = pots.table.reset_index(drop=True)
    caught = _inherit(animals, pots, at)
    hauls = [as_keys(lifts[n]) for n in lifts.filter(["year", "survey", "trip", "shot"])]
    held = pd.Series(np.bincount(at, minlength=len(lifts))).groupby(hauls, dropna=False)
    pots.report(
        (held.transform("sum") == 0) & (held.transform("size") * len(at) > 20 * len(lifts)),
        "no animal is recorded for this whole haul, so its pots count as empty. If its records "
        "are lost, mark the pots unusable.",
    )
    empty = lifts.assign(lift=lifts.index, count=0).drop(index=at)
    table = pd.concat([caught, empty.filter(list(caught))], ignore_index=True)
    table["usable"] = table.groupby("lift")["usable"].transform("all")
    order = [*table.filter(["year"]), *table.filter(["date"]).select_dtypes("datetime"), "lift"]
    table = table.sort_values(order, kind="stable", ignore_index=True).drop(columns="lift")
    table.attrs = about
    return noted(validate(table, "measurements"), about, [n for p in parts for n in p.notes])


def is_number(tags: pd.Series) -> pd.Series:
    """False for an empty cell, and for the usual ways of saying that there is no tag."""
    return ~as_keys(tags).fillna("0").str.fullmatch(r"0|-\d+|n|no|none|untagged")


def _named(part: Part, names: Sequence[str]) -> list[str]:
    """The part's columns that have any of these names, ours or the user's."""
    wanted, theirs = set(map(fold, names)), part.faults.headings
    return [n for n in part.table if {fold(n), fold(theirs.get(n, n))} & wanted]


def _keyed(table: pd.DataFrame, keys: list[str]) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([as_keys(table[key]) for key in keys])


def _match(child: Part, parent: Part, on: Sequence[str]) -> tuple[Any, list[str]]:
    """Leave out orphans, and give the position of each other row's parent, and the keys."""
    keys = [key for key in _named(parent, on or [*KEYS.values()]) if key in child.table]
    if not keys or not on and KEYS[parent.name] not in keys:
        lacking = child if KEYS[parent.name] in parent.table else parent
        raise DataError(
            f'{lacking.faults.origin}: there is no column "{KEYS[parent.name]}" to join the '
            f"{child.name} to their {parent.name}. Map one of "
            f'{listed(lacking.faults.headings.values(), 30)} {_MAP}, or name the keys with "on".'
        )
    blank = parent.table[keys].isna().any(axis=1)
    parent.leave_out(blank, f"it lacks its {' or '.join(keys)}, so it was left out.")
    for more in (LIFT[:-1], LIFT[-1:]):
        if _keyed(parent.table, keys).has_duplicates:
            filled = child.table.columns[child.table.notna().mean() > 0.5]
            keys += [n for n in more if n in parent.table and n in filled and n not in keys]

    def key_of(part: Part, row: int) -> str:
        return ", ".join(f"{key} {as_keys(part.table[key][row : row + 1]).item()}" for key in keys)

    known = _keyed(parent.table, keys)
    if known.has_duplicates:
        parent.report(
            known.duplicated(keep=False),
            f"different records have a duplicate key, such as "
            f"{key_of(parent, known.duplicated().argmax())}, so their {child.name} cannot be "
            f"placed. Correct them. If another column tells them apart, give it to both tables, "
            'and name it with the other keys in "on".',
        )
        raise DataError(parent.notes[-1])
    at = known.get_indexer(_keyed(child.table, keys))
    if not (at >= 0).any():
        raise DataError(
            f"{child.faults.origin}: no row matches any of the {parent.name} in {listed(keys)}, "
            "so all are orphans. Check that those columns mean the same in both tables."
        )
    child.leave_out(
        at < 0,
        f"an orphan, left out because none of the {parent.name} in use has its key (such as "
        f"{key_of(child, at.argmin())}). Correct the key, or add the lost record.",
    )
    return at[at >= 0], keys


def _inherit(child: Part, parent: Part, at: Any) -> pd.DataFrame:
    """The child's rows with their parents' columns. An animal is where and when its pot is."""
    table, above = child.table.copy(), parent.table.iloc[at].set_axis(child.table.index)
    for name, values in above.items():
        if name == "usable":
            table[name] &= values
        elif name not in table:
            table[name] = values
        elif name in (*LIFT, *KEYS.values(), "legal_size", "raising"):
            own, in_pot = (
                table[name],
                child.name == "lobsters" and name not in ("legal_size", "raising"),
            )
            if name in ("year", "survey"):
                differs = (as_keys(own) != as_keys(values)) & own.notna() & values.notna()
                used = "the pot's" if in_pot else "its own"
                child.report(differs, f"the {parent.name} give another {name}; {used} was used.")
            table[name] = (
                values
                if in_pot
                else own.astype(object).mask(own.isna(), values.to_numpy(object)).infer_objects()
            )
        elif not as_keys(table[name]).equals(as_keys(values)):
            table[f"{name}_of_{parent.name}"] = values
    return table


def _pot_names(pots: pd.DataFrame, keys: list[str]) -> pd.Series:
    numbered = "pot" in pots and pots["pot"].notna().all()
    if numbered and _keyed(pots, list(pots.filter([*LIFT[:-1], "pot"]))).is_unique:
        return pots["pot"]
    keys = sorted(keys, key=lambda name: (name in ("shot", "pot"), name == "pot"))
    return pd.Series(["_".join(map(str, key)) for key in _keyed(pots, keys)], pots.index)


def _classify(animals: Part, legal_size: LegalSize) -> None:
    """Give each animal a count and a legal size. One that cannot be classed spoils its pot."""

    def spoil(rows: pd.Series, reason: str, remedy: str = "") -> None:
        rows = rows & (animals.table["count"] > 0) & animals.table["usable"]
        animals.report(rows, f"{reason}, so its pot is marked unusable.{remedy}")
        animals.table["usable"] &= ~rows

    blank = pd.Series(np.nan, animals.table.index)
    animals.table["count"] = animals.table.get("count", blank).fillna(1)
    if isinstance(legal_size, Mapping):
        limits = {fold(sex)[:1]: size for sex, size in legal_size.items()}
        if "sex" not in animals.table or not limits or set(limits) - {"m", "f"}:
            raise DataError('A legal size by sex is for "male" and "female", in a column "sex".')
        sex = animals.table["sex"].map({"male": "m", "female": "f"})
        low, high = min(limits.values()), max(limits.values())
        animals.table["legal_size"] = sex.map(limits).fillna(high)
        unsure = animals.table["size"].between(low, high, "left") | (len(limits) == 1)
        spoil(sex.isna() & unsure, "without its sex the animal cannot be classed")
        other = sex.notna() & ~sex.isin(limits)
        animals.leave_out(other, "no legal size is given for this sex, so it was left out.")
    elif legal_size is not None:
        animals.table["legal_size"] = legal_size
    remedy = " If the row only stands for an empty pot, remove it, or the catch rate is too high."
    spoil(animals.table["size"].isna(), "the animal was caught but not measured", remedy)
    for name in animals.table.filter(["lobster", "tag"]):
        keys = animals.table[["lift", name]]
        animals.report(
            keys.duplicated(keep=False) & is_number(keys[name]),
            f"one pot has the same {name} number twice. Both were counted: correct one.",
        )
