"""Ziegler (2002): the moult counts, the model rankings and the printed tests."""

from collections.abc import Iterator

import numpy as np
import scipy

from ..results import Floats
from ..tables import load
from .rows import Printed, several

ROUNDINGS = np.array([0, -0.005, 0.005])  # an input printed to two decimals, and its extremes


def _from_rounded(item: str, text: str, ours: Floats, why: str = "") -> Printed:
    """`ours` is the value from the printed inputs, then from the extremes that round to them."""
    tolerance = 0.5 * 10.0 ** -len(text.partition(".")[2]) + abs(ours - ours[0]).max()
    return Printed(item, text, ours[0], why, tolerance, "effect of rounding the printed inputs")


def values() -> Iterator[Printed]:
    moults = load("reserve_moult_counts")
    percents = 100 * moults["animals"] / moults.groupby("sex")["animals"].transform("sum")
    for row, ours in zip(moults.itertuples(), percents, strict=True):
        item = f"Table 4.4: {row.sex}s' moults, {row.moults.replace('_', ' ')} (%)"
        why = "Two of 447 is 0.447%, which seems to have been rounded twice."
        yield Printed(item, f"{row.published_percent:.1f}", ours, why)
    yield Printed(
        "Table 4.5: spread of the moult (days), if August-October holds 95% of it",
        "21.8",
        92 / 2 / scipy.stats.norm.ppf(0.975),
        "The printed spread puts 95% of moults within 85 days, and the three months have 92.",
    )
    yield from _models()
    yield from _tests()


def _models() -> Iterator[Printed]:
    models = load("published_catchability_models")
    for (table, family), rows in models.query("place == 'reserve'").groupby(["table", "family"]):
        best = rows.loc[rows["aic"].idxmin(), "model"]
        marked = "1" if (table, family) == (4.2, "free") else "6"
        yield Printed(f"Table {table}: the {family} model with the least AIC", marked, float(best))
    for place, rows in models.query("family == 'fishery'").groupby("place", sort=False):
        # The variance of the data was not printed, but the first model's row implies it.
        first, *others = rows.assign(df=rows["points"] - rows["parameters"] - 1).itertuples()
        variance = (first.sum_of_squares - ROUNDINGS) / first.df
        variance /= 1 - first.adjusted_r_squared + ROUNDINGS
        for row in others:
            yield _from_rounded(
                f"Table 5.4: {place}, {row.model}, adjusted R² from the sums of squares",
                f"{row.adjusted_r_squared:.2f}",
                1 - (row.sum_of_squares + ROUNDINGS) / row.df / variance,
                "The models that move the moult or mating from year to year are credited with more "
                "than their sums of squares allow. The ranking by AIC is unaffected.",
            )


def _tests() -> Iterator[Printed]:
    for row in load("reserve_pot_correlations").query("not p_is_upper_bound").itertuples():
        r, df = abs(row.spearman) + ROUNDINGS, row.pairs - 2
        item = f"Table 3.3: P in {row.season}, {row.first} and {row.second}"
        yield _from_rounded(
            item, str(row.p), 2 * scipy.stats.t.sf(r * (df / (1 - r**2)) ** 0.5, df)
        )
    lines = load("published_catchability_regressions").query("table in ['5.7a', '5.7c']")
    for row in lines.itertuples():
        f, df = row.f + ROUNDINGS, row.seasons - 2
        item = f"Table {row.table}: {row.predictor}, {row.group}"
        why = "The last digit is one out. The verdict stands."
        yield _from_rounded(f"{item}, R² from F", f"{row.r_squared:.2f}", f / (f + df), why)
        yield _from_rounded(f"{item}, P from F", f"{row.p:.2f}", scipy.stats.f.sf(f, 1, df), why)
    z = {
        "Maatsuyker males, by time at large": 1.76,
        "Maatsuyker females, by time at large": 1.60,
        "Maatsuyker females, by size": 1.37,
        "King Island males, by time at large": 1.72,
        "King Island females, by time at large": 0.71,
    }
    item = "Appendix 5A: P for the growth of {}"
    yield from several(item, z, "0.08 0.11 0.17 0.09 0.48", 2 * scipy.stats.norm.sf([*z.values()]))
    yield Printed(item.format("King Island males, by size"), "0.53", scipy.stats.chi2.sf(1.27, 2))
