"""Match a table's headings to a layout's columns."""

import difflib
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from ..results import listed
from .schema import Column, Faults, Layout, fold, tidy
from .units import split_heading


@lru_cache(4096, typed=True)
def heading_key(heading: Any) -> str:
    """A heading without case, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=.)(\(.*\)|\[.*\])$", "", fold(heading)))


def match_headings(
    headings: Sequence[Any], layout: Layout, renamed: Mapping[str, str]
) -> list[Column | None]:
    """The layout's column under each heading, or None."""
    ours = {heading_key(column.name): column for column in layout.columns}
    names = [_renamed(heading, renamed) for heading in headings]
    spare = {key: ours[key] for key in ours.keys() - set(map(heading_key, names))}
    return [
        ours.get(heading_key(name))
        or (layout.series(tidy(name)) if layout.series else None)
        or spare.get(heading_key(split_heading(name)[0]))
        or next((c for c in spare.values() if goes_by(c, name)), None)
        for name in names
    ]


def goes_by(column: Column, heading: Any) -> bool:
    """Whether the heading is one of the column's other names."""
    return bool(column.other_names and re.fullmatch(column.other_names, heading_key(heading)))


def likeness(headings: Sequence[Any], layout: Layout, renamed: Mapping[str, str]) -> float:
    """How well a row would serve as this layout's header. Above 0 it is worth considering."""
    found = {column.name for column in match_headings(headings, layout, renamed) if column}
    fixed = found & {column.name for column in layout.columns}
    absent = len(_absent(layout, found))
    if not fixed:
        return 0
    return (0 if absent else 100) + len(fixed) + bool(found - fixed) + 1 / (1 + absent)


def resemblance(headings: Sequence[Any], layout: Layout, renamed: Mapping[str, str]) -> float:
    """For choosing between layouts: a large one that lacks a column beats a small one inside it."""
    keys = (heading_key(split_heading(_renamed(heading, renamed))[0]) for heading in headings)
    if layout.recognised and not layout.recognised(set(keys)):
        return 0
    found = {column.name for column in match_headings(headings, layout, renamed) if column}
    fixed = found & {column.name for column in layout.columns}
    absent = [
        0.2 if nearest(names[0], list(headings), 0.8) else 1.5 for names in _absent(layout, found)
    ]
    return len(fixed) + bool(found - fixed) - sum(absent)


def name_columns(
    headings: Sequence[Any],
    layout: Layout,
    renamed: Mapping[str, str],
    faults: Faults,
    *,
    respell: bool,
) -> tuple[list[str], dict[str, Column]]:
    """Our name for every heading, and the layout's columns among them."""
    matched = match_headings(headings, layout, renamed)
    columns = {column.name: column for column in matched if column}
    names: list[str] = []
    for heading, column in zip(headings, matched, strict=True):
        other = _renamed(heading, renamed)
        name = column.name if column else fold(other) if respell else other
        if name in names:
            faults.add(
                f'"{faults.headings[name]}" and "{tidy(heading)}" both name the column "{name}". '
                'Rename or remove one of them, or list it under "ignore".'
            )
        names.append(name)
        faults.headings.setdefault(name, tidy(heading))
    if not faults.messages:
        mapped = {fold(theirs) for theirs in renamed}
        others = [tidy(h) for h, column in zip(headings, matched, strict=True) if not column]
        _report_absent(layout, set(columns), [h for h in others if fold(h) not in mapped], faults)
    for theirs in renamed:
        if fold(theirs) not in map(fold, headings):
            faults.add(f'"columns" maps "{theirs}", but no column has that heading. Correct it.')
    return names, columns


def nearest(word: Any, choices: Sequence[Any], cutoff: float = 0.6) -> str | None:
    keys = {heading_key(choice): str(choice) for choice in choices}
    close = difflib.get_close_matches(heading_key(word), keys, 1, cutoff)
    return keys[close[0]] if close else None


def _meant(name: str, headings: list[str]) -> str | None:
    """The heading that may be this column: "PotNo" may be "pot", but "Tarspot" is not."""
    spaced = {h: fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", h)) for h in headings}
    return nearest(name, [h for h in headings if not re.search(f"[a-z]{{2}}{name}", spaced[h])])


def _renamed(heading: Any, renamed: Mapping[str, str]) -> Any:
    return next(
        (ours for theirs, ours in renamed.items() if fold(theirs) == fold(heading)), heading
    )


def _absent(layout: Layout, found: set[str]) -> list[tuple[str, ...]]:
    absent: list[tuple[str, ...]] = [
        (column.name,) for column in layout.columns if column.required and column.name not in found
    ]
    if layout.one_of and not found.intersection(layout.one_of):
        absent.append(layout.one_of)
    return absent


def _report_absent(layout: Layout, found: set[str], others: list[str], faults: Faults) -> None:
    mapping = 'or map it under "columns" in sources.yml or read()'
    absent = _absent(layout, found)
    for names in absent:
        guess = _meant(names[0], others)
        wanted = " or ".join(f'"{name}"' for name in names)
        if guess:
            remedy = f'Is it "{guess}"? Rename that column, {mapping}.'
        elif others:
            remedy = f"Add it, or rename one of {listed(others)}, {mapping}."
        else:
            meaning = next(c.meaning for c in layout.columns if c.name == names[0])
            remedy = f"Add it. {meaning}"
        if faults.headings and all(
            c.kind in ("label", "year") for c in layout.columns if c.name in names
        ):
            remedy += ' If it is the same in every row, give it under "set".'
        faults.add(f"there is no column {wanted}. {remedy}")
    # Ignoring a misspelt optional column would change the analysis without a word.
    reported = found.union(*absent)
    for column in layout.columns:
        guess = nearest(column.name, others, 0.82)
        if guess and column.name not in reported and not column.aside:
            faults.add(
                f'is this "{column.name}"? If so, rename it, {mapping}. If not, give it a name '
                'less like that one, or list it under "ignore".',
                column=guess,
            )
    if layout.series and not absent and found <= {column.name for column in layout.columns}:
        faults.add(f"some columns are missing. {layout.series_meaning}")
