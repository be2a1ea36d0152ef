"""An index of abundance from logbooks, adjusted for when, where and by whom pots were set."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import words
from ..results import Check, DataError, as_list, estimates, require_choice, require_level, stack
from ..tables.design import checks_design_of
from ..tables.layouts.stock import HALF_YEARS
from ..tables.marks import marked, without_marked
from .interactions import Interaction, find_interactions
from .model import MOST_LEVELS, PERIOD, Model, with_catch
from .outcome import CatchRateIndex
from .records import FACTORS, clean, has_soak, in_fishing_years, record_checks
from .repeats import one_row_a_haul


def standardise_cpue(
    df: pd.DataFrame,
    *,
    adjust_for: str | Sequence[str] | None = None,
    per: str = "year",
    year_starts: int | None = None,
    level: float = 0.95,
) -> CatchRateIndex:
    """Separate the change in catch per unit of effort (CPUE) from changes in the fishing.

    The model is a quasi-Poisson regression with effort as its offset. Intervals come from the
    scatter between vessels, so a vessel's records may be overdispersed and correlated in any way.
    Without two vessels in a usual period, they come from trips, or else from single records.
    They widen if the whole fleet has good and bad months, or areas, that differ from year to year.

    Parameters
    ----------
    df : pandas.DataFrame
        In the ``logbook`` layout. A row with no effort or a blank factor, or that is marked in
        ``usable`` or ``flag``, is left out and counted.
    adjust_for : str or list of str, optional
        Any columns: by default, whichever of month, area, vessel, depth and soak there are. Depth,
        soak, and any column of your own that holds fractions, are fitted as smooth curves.
    per : {"year", "half_year"}
        Years are as in the table. Half-years are the assessment's, with the year of their April:
        February 2001 is in spring-summer 2000, which runs from October to March.
    year_starts : int, optional
        Needed for half-years. The month in which ``year`` changes: 1 if it is the calendar year.
    level : float

    Returns
    -------
    CatchRateIndex
        ``index`` and ``raw_index`` (total catch over total effort), each with a geometric mean of
        1, by ``year`` and any ``season``. The index is NaN if a factor is confounded with time.

    Notes
    -----
    A record's expected catch is its effort, times its period's index, times a multiplier for each
    factor. The index follows the stock only if catch rate is proportional to it, and if the factors
    account for every change in the fishing. A steady gain in the whole fleet's skill cannot be told
    from a rising stock.

    Examples
    --------
    The fleet's move to better grounds hides most of this stock's fall:

    >>> import lobster_analysis as la
    >>> fit = la.standardise_cpue(la.load("simulated_logbook"))
    >>> fit.estimate("index", year=1996) < 0.85 < fit.estimate("raw_index", year=1996)
    True
    """
    require_level(level)
    require_choice("per", per, "year", "half_year")
    halves = per == "half_year"
    table, factors = clean(df, None if adjust_for is None else as_list(adjust_for))
    if halves:
        table = in_fishing_years(table, year_starts, 4)
    table = table.reset_index(drop=True)
    table[PERIOD] = 2 * table["year"] + ~table["month"].between(4, 9) if halves else table["year"]
    rows, checks, notes = _usable(table, factors, halves)
    periods, every = np.unique(rows[PERIOD]), np.unique(table[PERIOD])
    if len(periods) < 2:
        raise DataError(
            f"An index compares at least two {per.replace('_', '-')}s, each with a catch and its "
            "effort. Add more records, or take any column that is mostly blank out of adjust_for."
        )
    raw, model = Model(rows, [], halves), Model(rows, factors, halves)
    checks += [*record_checks(table, factors), apart := _told_apart(model, factors, halves)]
    # The change is measured between like half-years, if there are any.
    first = int(np.argmax((periods[-1] - periods[:-1]) % (1 + halves) == 0))
    unit = next((name for name in ("vessel", "trip", "shot") if _replicated(rows, name)), None)
    groups = pd.Series(
        rows.groupby(unit, dropna=False).ngroup() if unit else rows.index, rows.index
    )
    steps = pd.DataFrame(np.nan, pd.MultiIndex.from_frame(_keys(periods, halves)), ["", *factors])
    steps[""], raw_index = raw.fit(), raw.intervals(groups, first, level)
    index, shared = raw_index * np.nan, []
    if apart.passed:
        for count, name in enumerate(factors[:-1], 1):  # totals give the same index, sooner
            cells = rows.groupby([PERIOD, *factors[:count]], as_index=False)[["catch", "effort"]]
            steps[name] = Model(cells.sum(), factors[:count], halves).fit()
        steps.iloc[:, -1] = model.fit()
        shared = find_interactions(model, groups[model.rows.index])
        index = model.intervals(groups[model.rows.index], first, level, shared)
        checks.append(_areas_agree(shared))
        exact = "The model fits every record exactly, so there are no intervals. Give single trips."
        unsettled = "The fit did not settle. Group the rarest levels, or adjust for fewer factors."
        checks += [
            Check(
                "the records show their own scatter",
                index[1].notna().all(),
                exact,
                key="degrees_of_freedom",
            )
        ]
        checks += [Check("the fit converged", model.converged, unsettled, key="converged")]
    parts = (
        estimates(name, *one[:-1].set_axis(periods).reindex(every).T.values, **_keys(every, halves))
        for name, one in (("index", index), ("raw_index", raw_index))
    )
    change = dict(
        zip(("change", "change_lower", "change_upper"), index.iloc[-1, [0, 2, 3]], strict=True)
    )
    return CatchRateIndex(
        "Standardised catch rates",
        stack(*parts),
        tuple(checks),
        {"records": len(rows), **change, "raw_change": raw_index.iloc[-1, 0]},
        np.exp(steps.diff(axis=1)[factors]),
        f"{unit or 'record'}s",
        (_when([periods[first]], halves), _when(periods[-1:], halves)),
        tuple(one.factor for one in shared),
        level=level,
        about={**table.attrs, "notes": [*table.attrs["notes"], *notes]},
    )


def _keys(periods: Any, halves: bool) -> pd.DataFrame:
    keys = pd.DataFrame({"year": np.array(periods, int) // (1 + halves)})
    return keys.assign(season=np.take(HALF_YEARS, np.array(periods, int) % 2)) if halves else keys


def _when(periods: Any, halves: bool) -> str:
    names = (" ".join(map(str, key[::-1])) for key in _keys(periods, halves).to_numpy())
    return words.listed(names, 6).replace("_", "-")


def _replicated(rows: pd.DataFrame, name: str) -> bool:
    return name in rows and rows.groupby(PERIOD)[name].nunique().median() >= 2


def _usable(table: pd.DataFrame, factors: list[str], halves: bool) -> tuple[Any, Any, list[str]]:
    """The rows that can be fitted, with checks and notes of what was lost."""
    blanks = table[[*factors, "effort"]].isna()
    lost, fished = blanks.any(axis=1) & (table["effort"] != 0), table["effort"] > 0
    rows = with_catch(table[fished & ~lost], [PERIOD])
    periods, notes = np.unique(table[PERIOD]), []
    if lost.any():
        names = words.listed(blanks.columns[blanks[lost].any()])
        notes += [f"Blanks in {names} left out {lost.sum():,} of the {len(table):,} records."]
    for name in factors:
        if len(empty := rows[name].drop(with_catch(rows, [name]).index).unique()):
            labels = words.listed(map(words.key, np.sort(empty)), 6)
            notes += [f"Nothing was ever caught for {name} {labels}, so those records are unused."]
    step = 1 + (halves and len(set(periods % 2)) == 1)
    if absent := sorted({*range(periods[0], periods[-1], step)} - {*periods}):
        notes += [f"There are no records for {_when(absent, halves)}."]
    thin = lost.groupby(table[PERIOD]).mean() > 0.2
    void = np.setdiff1d(periods, rows[PERIOD].unique())
    checks = [
        Check(
            "most records are complete",
            not thin.any(),
            f"In {_when(thin.index[thin], halves)}, over a fifth of the records were left out for "
            "blanks, and the rest may not be typical. Fill them in if you can.",
            key="complete_rows",
        ),
        Check(
            "every period has a catch and its effort",
            not len(void),
            f"In {_when(void, halves)}, no usable record has a catch, so there is no index and the "
            "rest are scaled without it. Check the records: if they are right, and pots were set, "
            "the stock may be at its lowest there.",
            key="periods_have_catch",
        ),
    ]
    return rows, checks, notes


def _areas_agree(shared: list[Interaction]) -> Check:
    differ = any(one.factor == "area" and one.p_value < 0.01 and one.sd > 0.05 for one in shared)
    return Check(
        "the areas share one trend",
        not differ,
        "The catch rate changes differently from year to year in different areas. One index "
        "averages them by where the fleet caught most, and may describe none of them. Make an "
        "index for each area, from its own records.",
        key="areas_share_trend",
    )


def _told_apart(model: Model, factors: list[str], halves: bool) -> Check:
    # A fleet that turns over every four years inflates the variance by about (years ÷ 4)².
    most = max(20, (len(model.periods) / (1 + halves) / 4) ** 2)
    (inflation, weights), remedy = model.inflation(), ""
    if inflation > most:
        alone = [f for f in factors if Model(model.rows, [f], halves).inflation()[0] > most]
        side = weights > (weights.min() + weights.max()) / 2
        side ^= side[0] if 2 * side.sum() == len(side) else 2 * side.sum() > len(side)
        remedy = (
            f"Year is confounded with {words.listed(alone or factors)}: the fishing in "
            f"{_when(model.periods[side], halves)} has too little in common with the rest to tell "
            "a change in the stock from a change in the fishing. Add records that overlap, or "
            "analyse only years that do. Not adjusting would count both as changes in the stock."
        )
    return Check(
        "no factor is confounded with year",
        not remedy,
        remedy,
        key="not_confounded",
        severity="voids",
    )


@checks_design_of("logbook")
def _design(table: pd.DataFrame) -> Iterator[Check]:
    if not marked(table).all():
        table = one_row_a_haul(without_marked(table))
    factors = [n for n in table.filter(FACTORS) if n != "depth" or table[n].dtype.kind == "f"]
    if has_soak(table):
        factors.append("soak")
    table = table.replace([np.inf, -np.inf], np.nan)  # a faulty depth is still as typed
    rows, checks, _ = _usable(table.assign(**{PERIOD: table["year"]}), factors, False)
    yield from (*checks, *record_checks(table, factors))
    if (
        rows[PERIOD].nunique() > 1
        and rows.filter(["area", "vessel"]).nunique().le(MOST_LEVELS).all()
    ):
        yield _told_apart(Model(rows, factors, False), factors, False)
