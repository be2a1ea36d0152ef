"""A user's folder of tables: what is in it, and which bundled table each one replaces."""

import filecmp
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..results import DataError, listed
from .bundled import bundled_sources
from .files import holds_a_table
from .layouts import LAYOUTS
from .sources import RECORDS, Source, read_sources

_NOTES = ("readme", "notes", "license", "licence")


def folder_sources(folder: Path) -> list[Source]:
    """The tables that sources.yml describes, then any others. No table is opened."""
    if not folder.is_dir():
        raise DataError(f"{folder}: there is no such folder. Check its name.")
    described, shared = read_sources(folder)
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.is_file()
        and holds_a_table(path)
        and not path.name.startswith((".", "~$"))  # Excel's lock files begin ~$
        and not (path.suffix.lower() == ".txt" and path.stem.lower() in _NOTES)
    ]
    sources = [_with_its_file(source, files) for source in described]
    for path in files:
        if not any(source.path == path for source in sources):
            taken = any(s.name == path.stem and s.layout != RECORDS for s in sources)
            sources.append(Source(path.name if taken else path.stem, path, **shared))
    # A file that is named for a layout, or for a bundled table, is taken at its word.
    named = {name: source.layout for name, source in bundled_sources().items()} | {
        n: n for n in LAYOUTS
    }
    return [replace(source, layout=source.layout or named.get(source.name)) for source in sources]


def with_credit(source: Source, replaced: str | None = None) -> Source:
    """An unedited copy of a bundled table keeps its credit, and stays simulated if it was."""
    tables = bundled_sources()
    layout = tables[replaced].layout if replaced else source.layout
    for bundled in tables.values():
        if bundled.layout == layout and filecmp.cmp(bundled.path, source.path, False):
            return replace(bundled, name=source.name, path=source.path, options=source.options)
    return source


def assign_tables(sources: list[Source], replaceable: Iterable[str]) -> dict[str, Source]:
    """Which of the user's tables, whose layouts are known, replaces each bundled one."""
    layouts = {name: bundled_sources()[name].layout for name in replaceable}
    claims: dict[str, list[Source]] = {name: [] for name in layouts}
    unclaimed = []
    for source in sources:
        fitting = [name for name, layout in layouts.items() if layout == source.layout]
        for name in set(source.replaces) - set(fitting):
            raise DataError(
                f'sources.yml, table "{source.name}": a {source.layout} table cannot replace '
                f'"{name}". Choose from {listed(fitting)}.'
            )
        named = source.replaces or [name for name in fitting if name == source.name]
        for name in named:
            claims[name].append(source)
        if not named:
            unclaimed.append((source, fitting))
    free = [name for name, claimants in claims.items() if not claimants]
    for source, fitting in unclaimed:
        for name in [name for name in fitting if name in free] or fitting:
            claims[name].append(source)
    for name, rivals in claims.items():
        if len(rivals) > 1:
            choices = [other for other, layout in layouts.items() if layout == layouts[name]]
            raise DataError(
                f"{listed(rival.origin for rival in rivals)} are all {layouts[name]} tables, "
                "and a chapter runs on one. Put them in separate folders"
                + (
                    f', or in sources.yml say which each "replaces": {listed(choices)}.'
                    if len(choices) > 1
                    else "."
                )
            )
    return {name: claimants[0] for name, claimants in claims.items() if claimants}


def _with_its_file(source: Source, files: list[Path]) -> Source:
    """An entry that names no file is for the file of its own name, of whatever kind."""
    if source.path.exists():
        # Windows and macOS open Surveys.csv when asked for surveys.csv.
        same = [path for path in files if path.samefile(source.path)]
        return replace(source, path=same[0]) if same and source.path not in same else source
    if source.path.name != f"{source.name}.csv":
        return source
    named = [path for path in files if source.name in (path.stem, path.name)]
    return replace(source, path=named[0]) if named else source
