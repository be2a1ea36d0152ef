"""sources.yml: what each table in a folder is, and how to read it."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ..results import DataError
from .headers import nearest
from .layouts import LAYOUTS
from .numbers import parse_number
from .reader import read_file
from .schema import ReadOptions

FORMAT = 1
REFERENCE = "reference"  # a study's printed values: no estimator takes them, so they have no layout
READ_KEYS = [option.name for option in dataclasses.fields(ReadOptions) if option.name != "units"]
TEXT_KEYS = ["layout", "title", "place", "species", "citation", "notes"]
RATE_KEYS = ["natural_mortality", "reporting_rate"]
ENTRY_KEYS = [*TEXT_KEYS, *RATE_KEYS, "file", "units", "simulated", "replaces", *READ_KEYS]
SHARED_KEYS = ["place", "species", "citation", "units", *RATE_KEYS]


@dataclass(frozen=True)
class Source:
    """One table, and what is known about it."""

    name: str
    path: Path
    layout: str | None = None
    title: str = ""
    place: str = ""
    species: str = ""
    citation: str = ""
    notes: str = ""
    units: dict[str, str] = field(default_factory=dict)
    simulated: bool = False
    natural_mortality: float | None = None
    reporting_rate: float | None = None
    replaces: tuple[str, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)

    def read(self, how: dict[str, str] | None = None) -> pd.DataFrame:
        if self.layout == REFERENCE:
            table = pd.read_csv(self.path)
            table.attrs["units"] = dict(self.units)
        else:
            options = dataclasses.replace(self.options, units=self.units)
            table = read_file(self.path, self.layout, options, {} if how is None else how)
        table.attrs |= {key: getattr(self, key) for key in ("place", "simulated", *RATE_KEYS)}
        return table


def read_sources(folder: Path) -> tuple[list[Source], dict[str, Any]]:
    """The tables that the folder's sources.yml describes, and the defaults that it sets."""
    path = folder / "sources.yml"
    if not path.is_file():
        return [], {}
    document = _parse(path)
    _require_keys(document, ["format", "tables", *SHARED_KEYS], "sources.yml")
    if str(document.get("format", FORMAT)) != str(FORMAT):
        raise DataError(
            f"sources.yml: format {document['format']} is not one that this version reads. "
            "Upgrade lobster-analysis."
        )
    shared = _fields({k: v for k, v in document.items() if k in SHARED_KEYS}, "sources.yml")
    tables = _mapping(document.get("tables"), 'sources.yml, "tables"')
    sources, faults = [], []
    for name, entry in tables.items():
        try:
            sources.append(_source(folder, name, entry, shared))
        except DataError as error:
            faults.append(str(error))
    if faults:
        raise DataError("\n".join(faults))
    return sources, shared


def _parse(path: Path) -> dict[str, Any]:
    try:
        # Every value stays the text that was typed: to YAML proper, the label "no" is False.
        document = yaml.load(path.read_bytes(), _TextLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or "it is not UTF-8 text"
        raise DataError(
            f"sources.yml{place}: {problem}. Save it as UTF-8, indent with spaces, and put "
            "quotation marks round text that holds a colon or #."
        ) from None
    return _mapping(document, "sources.yml")


class _TextLoader(yaml.BaseLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in keys[:position]:
                problem = f'"{key.value}" appears twice; keep one'
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def _source(folder: Path, name: str, entry: Any, shared: dict[str, Any]) -> Source:
    where = f'sources.yml, table "{name}"'
    entry = _mapping(entry, where)
    _require_keys(entry, ENTRY_KEYS, where)
    own = _fields(entry, where)
    fields = shared | own | {"units": shared.get("units", {}) | own.get("units", {})}
    if fields.get("layout", REFERENCE) not in [*LAYOUTS, REFERENCE]:
        raise DataError(
            f'{where}: there is no layout "{fields["layout"]}". Use one of: {", ".join(LAYOUTS)}.'
        )
    options = ReadOptions(**{key: fields.pop(key) for key in READ_KEYS if key in fields})
    return Source(name, folder / fields.pop("file", f"{name}.csv"), options=options, **fields)


def _fields(entry: dict[str, Any], where: str) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in entry.items():
        place = f'{where}, "{key}"'
        if value == "":
            continue
        if key in ("units", "columns"):
            fields[key] = _texts(value, place)
        elif key == "labels":
            fields[key] = {c: _texts(v, place) for c, v in _mapping(value, place).items()}
        elif key == "replaces":
            fields[key] = tuple(
                _text(v, place) for v in (value if isinstance(value, list) else [value])
            )
        elif key in RATE_KEYS:
            rate, most = parse_number(_text(value, place), "."), 1 if key == "reporting_rate" else 5
            if rate is None or not 0 < rate <= most:
                raise DataError(f'{place}: "{value}" must be above 0 and at most {most}, like 0.2.')
            fields[key] = rate
        elif key in ("simulated", "day_first"):
            if _text(value, place).lower() not in ("true", "yes", "false", "no"):
                raise DataError(f'{place}: "{value}" must be true or false.')
            fields[key] = value.lower() in ("true", "yes")
        else:
            fields[key] = _text(value, place)
    return fields


def _mapping(value: Any, where: str) -> dict[str, Any]:
    if value and not isinstance(value, dict):
        raise DataError(f'{where}: expected indented lines of the form "name: value".')
    return value or {}


def _text(value: Any, where: str) -> str:
    if not isinstance(value, str):
        raise DataError(f"{where}: expected one piece of text. Put it in quotation marks.")
    return value


def _texts(value: Any, where: str) -> dict[str, str]:
    return {key: _text(text, where) for key, text in _mapping(value, where).items()}


def _require_keys(entry: dict[str, Any], known: list[str], where: str) -> None:
    for key in entry:
        if key not in known:
            guess = nearest(key, known)
            remedy = f'Did you mean "{guess}"?' if guess else f"Use any of: {', '.join(known)}."
            raise DataError(f'{where}: "{key}" is not a setting. {remedy}')
