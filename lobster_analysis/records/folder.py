"""Every table that a folder gives: those in its files, and those derived from them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..exploitation import count_pots
from ..results import DataError, listed, quietly
from ..tables.design import failed_design_checks
from ..tables.folder import folder_sources, with_credit
from ..tables.layouts import LAYOUTS
from ..tables.layouts.records import PARTS
from ..tables.plausibility import years_in
from ..tables.reader import read_cells
from ..tables.sources import RATE_KEYS, RECORDS, REFERENCE, TEXT_KEYS, Source
from .parts import Part, clean_parts
from .related import join_parts
from .tags import tally_tags
from .totals import survey_totals

_NEAR = 2  # years. Excel's two epochs are four apart
_LEGAL = (
    'Pots cannot be counted without a legal size. Set "legal_size" under "records" in sources.yml.'
)


@dataclass(frozen=True)
class Opened(Source):
    """A source that has been read or derived. It has a `table` unless it has `problems`."""

    table: Any = field(default=None, compare=False, repr=False)
    how: dict[str, str] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()  # notes, and the remedies of failed checks of its design
    problems: tuple[str, ...] = ()

    @property
    def usable(self) -> bool:
        return self.table is not None and self.layout in LAYOUTS

    def read(self, how: dict[str, str] | None = None) -> pd.DataFrame:
        return self.table.copy()


def folder_tables(folder: Path) -> list[Opened]:
    """Each table that an estimator can take, with its `name`, `layout`, `files` and `table`."""
    return usable(examine(folder_sources(folder)))


def usable(opened: list[Opened]) -> list[Opened]:
    """The tables that estimators take, or a DataError with every problem in all of them."""
    if problems := [problem for one in opened for problem in one.problems]:
        count = f"{len(problems)} problem{'s' * (len(problems) > 1)}"
        raise DataError("\n".join([f"{count}:", *problems]))
    return [one for one in opened if one.usable]


def examine(sources: list[Source]) -> list[Opened]:
    """Read every source and derive what they allow, keeping problems instead of raising them."""
    opened, records = [], [source for source in sources if source.layout == RECORDS]
    with quietly():
        for source in (s for s in sources if s.layout not in (REFERENCE, RECORDS)):
            one = _open(source, source.read)
            if (records or one.problems) and (source.name, source.layout) == ("removals", None):
                source = replace(source, layout="removals")
                one = _open(source, source.read)
            opened.append(one)
        opened = _with_spans_compared(opened)
        own = {one.layout: one.origin for one in opened if one.usable}
        opened += _from_records(records) if records else []
        opened += list(_totals(opened, bool(records)))
    return [
        replace(one, table=None, cautions=(f"It is not used, since {own[one.layout]} is there.",))
        if one.derived_from and one.layout in own
        else one
        for one in opened
    ]


def _open(source: Source, make: Callable[[dict[str, str]], pd.DataFrame]) -> Opened:
    how: dict[str, str] = {}
    try:
        table = make(how)
    except DataError as error:
        source = replace(
            source, layout=source.layout if source.derived_from else how.pop("layout", None)
        )
        return Opened(**vars(source), how=how, problems=tuple(str(error).splitlines()))
    source = replace(source, layout=how.pop("layout", source.layout))
    if not source.derived_from and (credited := with_credit(source)) is not source:
        source, table = credited, credited.read()
    table.attrs |= source.about
    failed = [check.remedy for check in failed_design_checks(table, source.layout or "")]
    return Opened(**vars(source), table=table, how=how, cautions=(*table.attrs["notes"], *failed))


def _with_spans_compared(opened: list[Opened]) -> list[Opened]:
    """Cautions a table whose dates lie years from those of all the others from its place."""
    own = {i: one.table for i, one in enumerate(opened) if one.usable and not one.citation}
    spans = {i: span for i, table in own.items() if (span := years_in(table))}
    compared = list(opened)
    for i, (first, last) in spans.items():
        one = opened[i]
        alike = (one.place, one.simulated)
        others = [
            s
            for j, s in spans.items()
            if j != i and (opened[j].place, opened[j].simulated) == alike
        ]
        apart = all(first > end + _NEAR or last < start - _NEAR for start, end in others)
        if others and apart and not one.table.select_dtypes("datetime").empty:
            caution = (
                f"Its dates run from {first} to {last}, far from the years of every other table. "
                "If they were numbers or had two-digit years, check how they were read."
            )
            one.table.attrs["notes"].append(caution)
            compared[i] = replace(one, cautions=(*one.cautions, caution))
    return compared


def _derived(
    layout: str, inputs: Sequence[Source], make: Callable[[], pd.DataFrame], **more: Any
) -> Opened:
    about = {name: getattr(inputs[0], name) for name in (*TEXT_KEYS, *RATE_KEYS)} | more
    about |= {"layout": layout, "simulated": any(one.simulated for one in inputs)}
    files = tuple(dict.fromkeys(path for one in inputs for path in one.files))
    one = _open(
        Source(f"derived {layout}", files[0], derived_from=files, **about), lambda _: make()
    )
    return one if one.problems else replace(one, how={"rows": f"{len(one.table):,}"})


def _from_records(sources: list[Source]) -> Iterator[Opened]:
    """How each related table was read, then their measurements and any tag returns."""
    sources = sorted(sources, key=lambda source: list(PARTS).index(source.name))
    hows: dict[str, dict[str, str]] = {source.name: {} for source in sources}
    parts: dict[str, Part] = {}

    def join() -> pd.DataFrame:
        raws = {}
        for source in sources:
            options, how = replace(source.options, units=source.units), hows[source.name]
            raw, faults, _ = read_cells(source.path, [PARTS[source.name]], options, how)
            raws[source.name] = raw, faults, options, how
            del how["layout"]
        parts.update(clean_parts(raws, from_file=True))
        related = [part for name, part in parts.items() if name != "returns"]
        return join_parts(related, sources[0].on, sources[0].legal_size)

    joined = _derived("measurements", [s for s in sources if s.name != "returns"], join)
    yield from (Opened(**vars(source), how=hows[source.name]) for source in sources)
    yield joined
    if joined.usable and ("tag" in joined.table or "returns" in parts):
        returns = parts.get("returns")
        # The surveys report every tag that they catch, and the fishery is then one of the losses.
        rates = {} if returns else {"natural_mortality": None, "reporting_rate": 1.0}
        tags = _derived("tag_returns", sources, lambda: tally_tags(joined.table, returns), **rates)
        yield tags if returns else _optional(tags)


def _optional(one: Opened) -> Opened:
    """A table that nobody asked for stops nothing."""
    cautions = tuple(f"It could not be derived. {problem}" for problem in one.problems)
    return replace(one, cautions=one.cautions + cautions, problems=())


def _totals(opened: list[Opened], has_records: bool) -> Iterator[Opened]:
    """Pots from the records, and surveys from pots and removals."""

    def having(layout: str) -> list[Opened]:
        found = [one for one in opened if one.layout == layout and one.table is not None]
        return [one for one in found if one.derived_from] or found

    removals, pots, animals = having("removals"), having("pots"), having("measurements")
    if animals and (animals[0].derived_from if has_records else removals and not pots):
        counted = _derived("pots", animals[:1], lambda: count_pots(animals[0].table))
        yield counted if "legal_size" in animals[0].table else replace(counted, problems=(_LEGAL,))
        pots = [counted] if counted.usable else []

    def total() -> pd.DataFrame:
        yearly = [one for one in pots if "year" in one.table]
        if len(yearly) != 1 or len(removals) != 1:
            raise DataError(
                f"{listed(one.origin for one in removals)}: a folder's surveys come from one table "
                'of removals and one of pots with a "year" column. Add it, or move the others away.'
            )
        return survey_totals(yearly[0].table, removals[0].table)

    if removals and (pots or not (animals or any(one.problems for one in opened))):
        yield _derived("surveys", [one for one in pots if "year" in one.table] + removals, total)
