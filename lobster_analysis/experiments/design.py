"""An experiment's columns, its blocks, and the faults that its design can have."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import words
from ..results import Check, DataError, Floats, Result, as_list, listed, plotting
from ..tables import find_label, select_columns
from ..tables.clusters import (
    cluster_columns,
    clusters_in,
)
from ..tables.design import PLACES, TIMES, checks_design_of, not_pooled, separating, words_in
from ..tables.layouts.trials import catch_of
from ..tables.marks import MARKS, without_marked
from ..tables.schema import fold
from ..tables.unused import unused_columns
from ..tables.validation import require_frame
from .replication import Replication

Names = str | Sequence[str] | None
BLOCKS = (*TIMES, *PLACES, "block", "pair", "string", "night", "trip", "deployment")
_MAY_BLOCK: tuple[str, ...] = ("transect", "station", "replicate", "rep", "plot", "line", "set")
_MAY_BLOCK += (
    "date",
    "day",
    "week",
    "month",
    "boat",
    "vessel",
    "tank",
    "batch",
    "trial",
    "shot",
    "haul",
)
TINY = float(np.finfo(float).tiny)  # the smallest P value that can be held


class Trial:
    """The complete rows of an experiment, in an order that the table's own cannot affect."""

    def __init__(self, df: Any, response: Names, kind: str, by: Names, blocks: Names) -> None:
        self.responses, self.factors, blocks = as_list(response), as_list(by), as_list(blocks)
        names = [*blocks, *self.factors, *self.responses]
        if not self.responses or not self.factors or len(set(names)) < len(names):
            raise DataError("Name a column for response and another for by. Give each one role.")
        kinds = dict.fromkeys(names, "label") | dict.fromkeys(self.responses, kind)
        if not set(MARKS) & set(map(fold, names)):
            df = without_marked(require_frame(df))
        data = select_columns(df, kinds, blanks=True)
        self.about, incomplete = data.attrs, data.isna().any(axis=1)
        gaps = listed(f'"{name}"' for name in names if data[name].isna().any())
        if incomplete.all():
            raise DataError(f"Every row lacks a value in {gaps}. Fill them in.")
        used = data[~incomplete].reset_index(drop=True)
        order = used.sort_values(names).index
        self.data = used.loc[order].reset_index(drop=True)
        for name in self.data[self.factors].nunique().loc[lambda n: n < 2].index:
            only = f'Column "{name}" holds only "{self.data[name][0]}".'
            raise DataError(f"{only} A comparison needs at least two groups.")
        self.by, self.blocks = self.factors[0], [b for b in blocks if self.data[b].nunique() > 1]
        self.subject = listed(f'"{name}"' for name in self.responses)
        self.allowing = f", allowing for {listed(self.blocks)}" * bool(self.blocks)
        remedy = (
            "Differences between them can hide an effect or pass for one. Name the column in "
            "adjust_for (or within, for a test against the control), or analyse each on its own."
        )
        complete = (
            f"{incomplete.sum()} of {len(data)} rows have no value in {gaps} and were left out "
            f"(rows {listed(data.index[incomplete])}). Fill them in, or make sure that the reason "
            "they are missing has nothing to do with the treatment. An empty pot is a 0."
        )
        others = df.loc[~incomplete.to_numpy(), ~df.columns.duplicated()].drop(columns=names)
        others = others.reset_index(drop=True)
        clusters = clusters_in(others.join(used[blocks]).loc[order], within=blocks)
        self.replication = Replication(self.data, clusters, self.by)
        replicates = _replicates(others, used[self.by], used[blocks])
        others = others.drop(columns=replicates)
        catch, cells = used[self.responses].sum(axis=1), [used[n] for n in (*blocks, *self.factors)]
        strong = list(_strong_blocks(others, catch - catch.groupby(cells).transform("mean")))
        pooled = df[list(dict.fromkeys(_other_blocks(df, blocks, names + replicates) + strong))]
        self.checks = [
            Check("every row has its values", not incomplete.any(), complete, key="complete_rows"),
            not_pooled(pooled, BLOCKS, remedy=remedy, also=strong),
            *_unequal_effort(others, used[self.by]),
        ]
        if all(check.passed for check in self.checks[1:]):
            self.checks += unused_columns(
                others.join(used).loc[order],
                self.responses,
                self.data[self.by],
                besides=["pot", "status", *self.factors],
                allowing_for=[*blocks, *self.factors[1:]],
                clusters=clusters.values(),
                remedy="To allow for it, name it as a block.",
            )
        if kind != "number":
            self.checks.append(_zeros(self.data[self.responses].sum(axis=1), self.data[self.by]))

    def control(self, label: Any) -> Any:
        return find_label(label, self.data[self.by].unique(), self.by)

    def _units_to_shuffle(self) -> pd.DataFrame:
        """A row for each pot, or for each cluster if whole clusters were treated alike."""
        catch = self.data[self.responses].sum(axis=1).to_numpy(float)
        rest = _columns(self.data, self.blocks)
        effect = _columns(self.data, [self.by])
        design = np.c_[rest, effect]
        residuals = catch - design @ np.linalg.lstsq(design, catch)[0]
        unit = self.replication.unit_for([self.by], effect, rest, residuals)
        if unit is None:
            return self.data
        if self.replication.treated_alike(unit.noun, [self.by]):
            how = dict.fromkeys([*self.blocks, self.by], "first")
            how |= dict.fromkeys(self.responses, "mean")
            means = self.data.groupby(self.replication.clusters[unit.noun]).agg(how)
            return means.sort_values(list(how), ignore_index=True)
        self.replication.units.remove(unit)
        remedy = (
            f"The differences vary from {unit.noun} to {unit.noun} by more than chance, so "
            "shuffling pots overstates the evidence. Use rate_ratios, which allows for that."
        )
        self.checks.append(Check("pots can be shuffled", False, remedy, key="pots_exchangeable"))
        return self.data

    def against(self, control: Any) -> dict[Any, dict[Any, Floats]]:
        """The catches by block and then treatment, control first, wherever the two meet."""
        control, found = self.control(control), {}
        data = self._units_to_shuffle() if self.replication.clusters else self.data
        for key, rows in data.groupby(self.blocks or np.full(len(data), "all")):
            groups = {name: pots.to_numpy() for name, pots in rows.groupby(self.by)[self.responses]}
            block = key[0] if len(self.blocks) == 1 else key
            if control in groups and len(groups) > 1:
                found[block] = {control: groups[control]} | groups
        if not found:
            raise DataError(f'No {listed(self.blocks)} has both "{control}" and a treatment.')
        unused = len(data) - sum(len(x) for groups in found.values() for x in groups.values())
        remedy = f"{unused} of the pots could not be compared, as their {listed(self.blocks)} "
        remedy += "lacks a control or a treatment. Check the labels, or merge blocks."
        self.checks.append(
            Check(
                "every block has a control and a treatment",
                not unused,
                remedy,
                key="complete_blocks",
            )
        )
        return found

    def background(self) -> Floats:
        """A model's columns for the mean and the blocks, which must leave the groups comparable."""
        for factor in self.factors:
            if not (check := _comparable(self.data, factor, self.blocks)).passed:
                raise DataError(check.remedy)
        return _columns(self.data, self.blocks)


@dataclass(frozen=True, eq=False, repr=False)
class TrialResult(Result):
    _trial: Trial = field(kw_only=True)

    # Labels keep their case, which may be all that tells "Aa" from "aa".
    _forms = dict.fromkeys(["treatment", "term", "group_a", "group_b"], words.label)

    def __post_init__(self) -> None:
        checks = (*self._trial.checks, *self._trial.replication.checks(), *self.checks)
        object.__setattr__(self, "checks", checks)
        object.__setattr__(self, "about", self._trial.about)
        super().__post_init__()

    def _bars(self, line: float, column: str, names: Any, **options: str) -> Any:
        """A bar for each interval, against the line of no effect. Open ones run off the axes."""
        rows = self.table.reindex(columns=["lower", column, "upper"])
        options = {"xlabel": self._heading(column), **options}
        figure, ax = plotting.panels(height=0.9 + 0.28 * len(rows))
        ax.set(**options, yticks=rows.index, ylim=(len(rows) - 0.5, -0.5))
        ax.set_yticklabels(map(words.label, names))
        ax.axvline(line, color=plotting.GREY, linestyle=":")
        values = rows.to_numpy()
        shown = np.isfinite(values) & ((values > 0) | (ax.get_xscale() == "linear"))
        ax.plot(values[shown], np.nonzero(shown)[0], " ")  # sets the limits
        ax.set_xlim(ax.get_xlim())
        ax.hlines(rows.index, *np.clip(values[:, ::2], *ax.get_xlim()).T, color=plotting.BLUE)
        ax.plot(rows[column].where(shown[:, 1]), rows.index, "o", color=plotting.BLUE)
        plotting.plain_numbers(ax.xaxis)
        return figure


def block_labels(df: pd.DataFrame) -> pd.Series:
    """Name each row's block, from the columns with headings such as season, site, reef or block.

    A block is one combination of them. A column that would leave every pot alone is not used, nor
    one of strings, trips or nights that each had a single ``treatment``.

    Examples
    --------
    >>> import lobster_analysis as la
    >>> la.block_labels(la.load("trap_experiment").assign(reef=["A", "B"] * 222))[:2].tolist()
    ['spring, A', 'spring, B']
    """
    select_columns(df, {})  # refuses anything but a table with rows
    names: list[Any] = []
    replicates = (
        _replicates(df, df["treatment"], df.filter(["season"])) if "treatment" in df else []
    )
    for name in _other_blocks(df, [], replicates):
        names += _other_blocks(df[[*names, name]], names, names)
    labels = select_columns(df, dict.fromkeys(names, "label"), blanks=True)
    joined = [", ".join(map(str, row)) or "all" for row in labels.to_numpy(object)]
    return pd.Series(joined, df.index, name="block").mask(labels.isna().any(axis=1))


def _replicates(pots: pd.DataFrame, treatment: pd.Series, blocks: pd.DataFrame) -> list[Any]:
    """The columns of clusters that each had one treatment, and so cannot be blocks."""
    within = [column for _, column in blocks.items()]
    return [
        name
        for name in cluster_columns(pots).values()
        if treatment.groupby([pots[name], *within]).nunique().max() == 1
    ]


def _other_blocks(df: pd.DataFrame, blocks: list[str], used: list[str]) -> list[Any]:
    """The block-like columns that divide `blocks` further, though not into single pots."""
    df = df.loc[:, ~df.columns.duplicated()]
    already = len(df[blocks].drop_duplicates()) if blocks else 1
    cells = {n: len(df[[*blocks, n]].drop_duplicates()) for n in separating(df, BLOCKS, used)}
    return [name for name, count in cells.items() if already < count < len(df)]


def _strong_blocks(others: pd.DataFrame, residuals: pd.Series) -> Iterator[Any]:
    """The columns that need not be blocks, but that plainly explain half of what is left."""
    for name in separating(others, _MAY_BLOCK):
        levels, total = others[name].astype(str).fillna(""), (residuals**2).sum()
        left = ((residuals - residuals.groupby(levels).transform("mean")) ** 2).sum()
        between, within = levels.nunique() - 1, len(levels) - levels.nunique()
        if left < total / 2 and scipy.special.betainc(within / 2, between / 2, left / total) < 1e-3:
            yield name


def _unequal_effort(others: pd.DataFrame, groups: pd.Series) -> list[Check]:
    efforts = [n for n in others if {"effort", "soak", "pots", "lifts"} & {*words_in(n)}]
    means = others[efforts].select_dtypes("number").astype(float).groupby(groups).mean()
    uneven = listed(f'"{name}"' for name in means.columns[means.max() > 1.2 * means.min()])
    remedy = (
        f"The groups differ in {uneven}, and catches are compared row for row, so more fishing can "
        "pass for an effect. Compare rows of equal effort, or name that column as a block. If the "
        "response is already per unit of effort, leave the column out."
    )
    return [Check("the groups had equal effort", False, remedy, key="equal_effort")] * bool(uneven)


def _columns(data: pd.DataFrame, factors: list[str]) -> Floats:
    dummies = (pd.get_dummies(data[name], drop_first=True) for name in factors)
    return np.column_stack([np.ones(len(data)), *dummies])


def _comparable(data: pd.DataFrame, by: str, blocks: list[str]) -> Check:
    data = data[[by, *blocks]].drop_duplicates()
    rank, without = (np.linalg.matrix_rank(_columns(data, f)) for f in ([by, *blocks], blocks))
    remedy = (
        f'The effects of "{by}" cannot be told from those of {listed(blocks)}: some groups never '
        "share a block with the others. Compare only those that do. If each group has several "
        "blocks to itself, the blocks are the replicates: analyse one row for each."
    )
    return Check(
        "treatments share blocks",
        rank - without == data[by].nunique() - 1,
        remedy,
        key="treatments_share_blocks",
        severity="voids",
    )


def _zeros(catch: pd.Series, groups: pd.Series) -> Check:
    expected = np.exp(-catch.groupby(groups).transform("mean")).sum()
    remedy = (
        f"No pot has a catch of 0, though catches this low should leave {expected:.0f} or more "
        "empty. Leaving empty pots out hides a fall in the catch. Give each one a row of zeros."
    )
    counts = catch.nunique() > 1 and (catch % 1 == 0).all()
    return Check(
        "empty pots are listed",
        not (counts and catch.all() and expected > 4),
        remedy,
        key="empty_pots_listed",
    )


@checks_design_of("trap_experiment")
def _design(pots: pd.DataFrame) -> Iterator[Check]:
    catch = catch_of(pots, "legal") + catch_of(pots, "small")
    yield _zeros(catch, pots["treatment"])
    for column, label in ("status", "ok"), ("treatment", "control"):
        remedy = f'No pot has the {column} "{label}". Map your word for it under "labels".'
        present = label in set(pots.get(column, [label]))
        yield Check(f'some pots are "{label}"', present, remedy, key=f"{label}_pots_present")
    blocks = listed(_other_blocks(pots, [], []))
    labels = pots[["treatment"]].assign(**{blocks: block_labels(pots)})
    yield _comparable(labels, "treatment", [blocks])
