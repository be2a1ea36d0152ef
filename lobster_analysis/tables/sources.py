"""sources.yml: what each table in a folder is, and how to read it."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ..results import DataError, listed
from .dates import EPOCHS
from .headers import nearest
from .layouts import LAYOUTS
from .layouts.records import PARTS, REMOVALS
from .numbers import parse_number
from .reader import read_file
from .schema import ReadOptions

FORMAT = 1
REFERENCE = "reference"  # a study's printed values: no estimator takes them, so they have no layout
RECORDS = "records"  # one of several related tables, which mean something only when joined
READ_KEYS = [option.name for option in dataclasses.fields(ReadOptions) if option.name != "units"]
TEXT_KEYS = ["layout", "title", "place", "species", "citation", "notes"]
RATE_KEYS = ["natural_mortality", "reporting_rate"]
ENTRY_KEYS = [*TEXT_KEYS, *RATE_KEYS, "file", "units", "simulated", "replaces", *READ_KEYS]
SHARED_KEYS = ["place", "species", "citation", "units", "missing", *RATE_KEYS]
JOIN_KEYS = ["on", "legal_size"]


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
    on: tuple[str, ...] = ()
    legal_size: float | dict[str, float] | None = None
    derived_from: tuple[Path, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        return self.derived_from or (self.path,)

    @property
    def origin(self) -> str:
        """Its file's name, or the likes of "pots from survey.sqlite"."""
        files = listed(path.name for path in self.files)
        return f"{self.layout} from {files}" if self.derived_from else files

    @property
    def about(self) -> dict[str, Any]:
        """What its table's `attrs` carry to the results."""
        return {key: getattr(self, key) for key in ("place", "simulated", *RATE_KEYS)}

    def read(self, how: dict[str, str] | None = None) -> pd.DataFrame:
        if self.layout == REFERENCE:
            table = pd.read_csv(self.path)
            table.attrs["units"] = dict(self.units)
        else:
            options = dataclasses.replace(self.options, units=self.units)
            table = read_file(self.path, self.layout, options, {} if how is None else how)
        table.attrs |= self.about
        return table


def read_sources(folder: Path) -> tuple[list[Source], dict[str, Any]]:
    """The tables that the folder's sources.yml describes, and the defaults that it sets."""
    path = folder / "sources.yml"
    if not path.is_file():
        return [], {}
    document = _parse(path)
    _require_keys(document, ["format", "tables", RECORDS, *SHARED_KEYS], "sources.yml")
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
    if RECORDS in document:
        sources += _records(folder, document[RECORDS], shared)
    return sources, _with_options(shared)


def _records(folder: Path, section: Any, shared: dict[str, Any]) -> list[Source]:
    """A source for each related table. The section's own settings hold for all of them."""
    where = f'sources.yml, "{RECORDS}"'
    section = _mapping(section, where)
    keys = [key for key in ENTRY_KEYS if key not in ("layout", "replaces", "deployed")]
    for_all = {*keys} - {"sheet", "labels", "where", "ignore", "set"}
    _require_keys(section, [*PARTS, *JOIN_KEYS, *sorted(for_all)], where)
    common = _fields({k: v for k, v in section.items() if k not in PARTS}, where)
    sources = []
    for name in (name for name in PARTS if name in section or name in ("pots", "lobsters")):
        entry = _mapping(section.get(name), place := f'{where}, "{name}"')
        _require_keys(entry, keys, place)
        own = _fields(entry, place)
        sheet = {"sheet": name} if "file" in common and "file" not in own else {}
        fields = _merged(shared, common, sheet, own, {"layout": RECORDS})
        path = folder / fields.pop("file", f"{name}.csv")
        sources.append(Source(name, path, **_with_options(fields)))
    return sources


def _merged(*settings: dict[str, Any]) -> dict[str, Any]:
    """Later settings replace earlier ones, but add to their units and columns."""
    merged: dict[str, Any] = {}
    for key, value in (item for one in settings for item in one.items()):
        merged[key] = merged.get(key, {}) | value if key in ("units", "columns") else value
    return merged


def _with_options(fields: dict[str, Any]) -> dict[str, Any]:
    options = ReadOptions(**{key: fields[key] for key in READ_KEYS if key in fields})
    return {k: v for k, v in fields.items() if k not in READ_KEYS} | {"options": options}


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
    fields = _merged(shared, _fields(entry, where))
    if fields.get("layout", REFERENCE) not in [*LAYOUTS, REMOVALS.name, REFERENCE]:
        raise DataError(
            f'{where}: there is no layout "{fields["layout"]}". Use one of: {", ".join(LAYOUTS)}.'
        )
    path = folder / fields.pop("file", f"{name}.csv")
    return Source(name, path, **_with_options(fields))


def _fields(entry: dict[str, Any], where: str) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in entry.items():
        place = f'{where}, "{key}"'
        if value == "":
            continue
        if key in ("units", "columns", "set"):
            fields[key] = _texts(value, place)
        elif key == "labels":
            fields[key] = {c: _texts(v, place) for c, v in _mapping(value, place).items()}
        elif key in ("replaces", "missing", "deployed", "on", "ignore"):
            fields[key] = _list(value, place)
        elif key == "where":
            fields[key] = {c: _list(v, place) for c, v in _mapping(value, place).items()}
        elif key == "epoch":
            if value not in map(str, EPOCHS):
                raise DataError(f'{place}: "{value}" must be one of {listed(map(str, EPOCHS))}.')
            fields[key] = int(value)
        elif key == "legal_size" and isinstance(value, dict):
            fields[key] = {sex: _size(size, place) for sex, size in value.items()}
        elif key == "legal_size":
            fields[key] = _size(value, place)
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


def _list(value: Any, where: str) -> tuple[str, ...]:
    return tuple(_text(v, where) for v in (value if isinstance(value, list) else [value]))


def _size(value: Any, where: str) -> float:
    size = parse_number(_text(value, where), ".")
    if size is None or size <= 0:
        raise DataError(f'{where}: "{value}" must be a number in the unit of the sizes, like 110.')
    return size


def _texts(value: Any, where: str) -> dict[str, str]:
    return {key: _text(text, where) for key, text in _mapping(value, where).items()}


def _require_keys(entry: dict[str, Any], known: list[str], where: str) -> None:
    for key in entry:
        if key not in known:
            guess = nearest(key, known)
            remedy = f'Did you mean "{guess}"?' if guess else f"Use any of: {', '.join(known)}."
            raise DataError(f'{where}: "{key}" is not a setting. {remedy}')
