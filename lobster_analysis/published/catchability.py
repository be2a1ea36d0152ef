"""Ziegler (2002)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..catchability import SeasonalModel, g_test, seasonal_presets, size_error_weights
from ..catchability.curves import Curves
from ..tables import load
from .rows import Printed, several

# By model and area: the parameters, the sum of squares and the AIC.
_TABLE_5_4 = {
    "biological": {8: (4, 1.71, "-441.4"), 5: (2, 0.44, "-313.6")},
    "seasonal": {8: (8, 0.99, "-465.9"), 5: (6, 0.37, "-312.9")},
    "annual 1": {8: (14, 0.48, "-496.5"), 5: (10, 0.14, "-343.3")},
    "annual 2": {8: (13, 0.70, "-475.8"), 5: (10, 0.30, "-313.0")},
    "annual 3": {8: (15, 0.52, "-489.5"), 5: (10, 0.32, "-309.6")},
    "annual 4": {8: (13, 0.97, "-456.7"), 5: (9, 0.36, "-37.7")},
}


def values() -> Iterator[Printed]:
    males = load("reserve_tagged_proportions").query("sex == 'male'")
    pots: dict[str, Any] = {"share": "trap_proportion_recaptured", "of": "trap_n"}
    reef: dict[str, Any] = {"against": "dive_proportion_tagged", "against_of": "dive_n"}
    tests, sizes = g_test(males, **pots, **reef, exact=True).table, males["size_class_mm"]
    why = "The table's proportions are rounded, and G is sensitive to that. The verdict stands."
    yield from several("Table 2.1: G, males {} mm", sizes, "1.11 22.08 8.99", tests["G"], why)
    for width, printed in ((20, "0.64 0.18"), (10, "0.36 0.24 0.08")):
        weights = size_error_weights(width, 11).loc[0 : len(printed.split()) - 1]
        item = f"Equations 3.2-3.3: {width} mm classes, share moved by {{}}"
        shares = weights / (2 * weights.sum() - weights[0])
        why = "The printed weights are rounded so as to sum to 1."
        yield from several(item, weights.index, printed, shares, why)
    yield from reserve_models()
    yield from _fishery()


def _counted(model: SeasonalModel) -> int:
    return Curves(model, pd.Timestamp(1999, 1, 1), np.zeros(1), None).event_parameters


def reserve_models() -> Iterator[Printed]:
    for sex, kind, table, counts, sum_sq, best, aic in (
        ("male", "free", "4.1", "6 12 10 8 7 5", 1697.4, "6", "88.3"),
        ("male", "biological", "4.1", "2 8 6 4 3 2", 2467.0, "6", "88.6"),
        ("female", "free", "4.2", "6 9 8 7 6 3 6 5 4 3", 1212.1, "1", "81.2"),
        ("female", "biological", "4.2", "2 5 4 3 2 1 4 3 2 1", 9067.4, "6", "103.4"),
    ):
        models = seasonal_presets(sex, biological=kind == "biological")
        counted = {name: _counted(model) for name, model in models.items()}
        # One row for each set, since these test our presets more than the thesis.
        item, printed = f"Table {table}: {sex}s, {kind} models", sum(map(int, counts.split()))
        yield Printed(f"{item}, parameters in all", str(printed), sum(counted.values()))
        yield Printed(
            f"{item}, AIC of model {best}",
            aic,
            17 * np.log(sum_sq / 17) + 2 * counted[best],
            "The printed values follow from n = 16, not the 17 of Table 4.5: the January 2000 "
            "outlier seems to be left out of n. The free model still wins.",
        )


def _fishery() -> Iterator[Printed]:
    seasons = load("fishery_area_seasons")
    opening = seasons["catch_number"] / seasons["exploitation_rate"]
    for season, ours in zip(seasons.itertuples(), opening, strict=True):
        yield Printed(
            f"Table 5.2: opening stock, area {season.area}, {season.year}",
            str(season.published_start_population),
            ours,
            "These are one lobster apart, so the catch was probably rounded for printing."
            if abs(ours - season.published_start_population) < 1
            else "The printed stock implies an exploitation rate of 0.657, printed as 0.66.",
        )
    south = seasons[seasons["area"] == 8]
    closing = south["published_start_population"] - south["catch_number"]
    line = scipy.stats.linregress(closing, south["catchability_trend_per_day"])
    item = "Table 5.7b: trend in catchability on closing stock, {}"
    fitted = line.slope, line.rvalue**2, line.pvalue
    yield from several(item, ["slope", "R²", "P"], "-1.30e-8 0.93 0.002", fitted)
    for area, months in ((8, 59), (5, 39)):
        for name, by_area in _TABLE_5_4.items():
            parameters, sum_sq, aic = by_area[area]
            yield Printed(
                f"Table 5.4: area {area}, {name}, AIC as n·ln(SS/n²) + 2k",
                aic,
                months * np.log(sum_sq / months**2) + 2 * parameters,
                "A digit has been lost from −307.6. The ranking is unaffected.",
                0.05 + months * 0.005 / sum_sq,
                "effect of rounding the printed sum of squares",
            )
