"""Monthly catchability from a fishery's logbooks."""

from calendar import month_abbr, month_name
from collections.abc import Iterator

import pandas as pd

from .. import words
from ..results import Check, Result, Severity, estimates, listed, plotting, stack, voided
from ..tables import validate
from ..tables.design import PLACES, checks_design_of, not_pooled
from ..tables.marks import without_marked


class FisheryCatchability(Result):
    """What `fishery_catchability` returns."""

    _headings = {"year": "Season", "abundance": "Stock", "opening_abundance": "Opening stock"}
    _units = dict.fromkeys(["abundance", "opening_abundance"], "{catch}") | {
        "catchability": "with effort in {effort}",
        "catch_rate": "{catch} per unit of effort",
    }
    _forms = {"month": month_abbr.__getitem__, "relative_catchability": words.two}

    def _by_month(self, quantity: str) -> pd.DataFrame:
        """A column for each season, and a row for each month from the usual opening."""
        grid = self.table.query("quantity == @quantity").pivot_table("estimate", "month", "year")
        opening = self.rows("abundance").groupby("year")["month"].first().mode()[0]
        return grid.sort_index(key=lambda months: (months - opening) % 12)

    def _findings(self) -> Iterator[str]:
        if voided(self.checks):
            yield "Catchability cannot be estimated until each season is whole."
            return
        mean = self._by_month("relative_catchability").mean(axis=1)
        if mean.round(2).nunique() > 1:
            yield (
                f"On average, catchability was lowest in {month_name[mean.idxmin()]}, at "
                f"{words.percent(mean.min())} of its season's peak, and highest in "
                f"{month_name[mean.idxmax()]}, at {words.percent(mean.max())}."
            )
        else:
            yield "These records cannot tell one month's catchability from another's."
        yield f"The opening stock {self._was('opening_abundance')}."
        yield "There are no intervals: all of this takes the exploitation rates given as exact."

    def _plot_seasons(self) -> "plotting.Figure":
        figure, axes = plotting.panels(1, 2, height=2.5)
        for ax, name in zip(axes, ("catch_rate", "relative_catchability"), strict=True):
            grid = self._by_month(name).rename(month_abbr.__getitem__)
            ax.plot(list(grid.index), grid.to_numpy(), ".-", color=plotting.SKY, linewidth=0.8)
            ax.plot(list(grid.index), grid.mean(axis=1), color="black", label="Mean of seasons")
            ax.set_title(self._heading(name))
            ax.set_ylim(bottom=0)
            ax.tick_params("x", labelrotation=90)
        ax.legend()
        return figure


def fishery_catchability(df: pd.DataFrame) -> FisheryCatchability:
    """Divide each month's catch rate by the stock that was left in the middle of that month.

    The stock at the opening is the season's catch over its exploitation rate. There are no
    intervals: the estimates are as uncertain as that rate, most of all late in the season.

    `df` is in the ``monthly_fishery`` layout. In a month with a ``male_share``, the catch rate is
    divided by it, to stand for both sexes.

    Returns
    -------
    Result
        ``catchability``, ``relative_catchability`` (over the season's highest), ``catch_rate`` and
        mid-month ``abundance`` by ``year`` and ``month``; and ``opening_abundance`` by ``year``.
        A closed month has only its abundance.

    Notes
    -----
    The stock in the middle of a month is the opening stock, less the earlier catch and half of that
    month's. This takes the stock to be closed through the season, and the catch to be complete.
    Animals that moult into the legal size look like a rise in catchability.

    References
    ----------
    Ziegler (2002). Catchability of the southern rock lobster *Jasus edwardsii*. University of
    Tasmania.

    Examples
    --------
    >>> import pandas as pd, lobster_analysis as la
    >>> season = pd.DataFrame({"year": 2000, "month": [11, 12], "catch": [400, 200]})
    >>> season = season.assign(effort=100, exploitation=0.6)
    >>> la.fishery_catchability(season).rows("relative_catchability").estimate.round(2).tolist()
    [1.0, 0.8]
    """
    table = without_marked(validate(df, "monthly_fishery"), blank=["effort"]).reset_index(drop=True)
    seasons = table.groupby("year", sort=False)
    total = seasons["catch"].transform("sum")
    opening = total.where(total > 0) / table["exploitation"]
    present = opening - seasons["catch"].cumsum() + table["catch"] / 2
    share = table["male_share"].fillna(1) if "male_share" in table else 1
    rate = table["catch"] / table["effort"] / share
    catchability = rate / present
    relative = catchability / catchability.groupby(table["year"]).transform("max")
    keys = {"year": table["year"], "month": table["month"]}
    fished = table["effort"] != 0
    result = stack(
        estimates("catchability", catchability, **keys)[fished],
        estimates("relative_catchability", relative, **keys)[fished],
        estimates("abundance", present, **keys),
        estimates("opening_abundance", opening, year=table["year"]).drop_duplicates("year"),
        estimates("catch_rate", rate, **keys)[fished],
    )
    title = "Catchability from monthly catch and effort"
    return FisheryCatchability(title, result, tuple(_design(table)), about=table.attrs)


@checks_design_of("monthly_fishery")
def _design(table: pd.DataFrame) -> Iterator[Check]:
    seasons = table.groupby("year")
    first, last = seasons.first(), seasons.last()

    def check(
        name: str, faulty: pd.Series, remedy: str, key: str, severity: Severity = "weakens"
    ) -> Check:
        remedy = f"In {listed(faulty.index[faulty])}, {remedy}"
        return Check(name, not faulty.any(), remedy, key=key, severity=severity)

    yield not_pooled(table, PLACES)
    following = first.reindex(first.index + 1).set_axis(first.index)
    runs_on = (first["month"] > 1) & (last["month"] == 12) & (following["month"] == 1)
    split = runs_on & (following["exploitation"] == first["exploitation"])
    has = pd.crosstab(table["year"], table["month"])
    skips = (seasons["month"].diff() % 12 > 1).groupby(table["year"]).any()
    yield check(
        "each season's months follow one another",
        # Months of 0 would hide a split season, and not mend it.
        (skips | (has.loc[:, has.mean() >= 0.5] == 0).any(axis=1)) & ~split.any(),
        "months seem to be missing, and a catch that is left out makes the stock too small. Put "
        "each season's rows in time order and not from January. Then add any missing month, with "
        "a catch and an effort of 0 if the fishery was closed.",
        key="consecutive_months",
    )
    yield check(
        "no season is split at the new year",
        split,
        "the season seems to run on into January under the next year. Each part was taken for a "
        "whole season, so the stocks are too small. Give every month the year its season opened.",
        key="whole_seasons",
        severity="voids",
    )
    yield check(
        "each season has a catch and survivors",
        (seasons["catch"].sum() == 0) | (first["exploitation"] == 1),
        "either nothing was caught, so the stock is unknown, or the exploitation rate is 1, which "
        "leaves no survivors. Check both, and write 1% as 0.01.",
        key="catch_and_survivors",
    )
    yield check(
        "every month's effort is known",
        seasons["effort"].count() < seasons.size(),
        "a month has no effort recorded. Its catch still counts as removed, but its catchability "
        "is unknown, and it may have been the season's peak. Add the effort if you can.",
        key="effort_known",
    )
