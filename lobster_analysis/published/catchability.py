"""Ziegler (2002)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import scipy

from ..catchability import g_test, seasonal_presets, size_error_weights
from ..catchability.curves import Curves
from ..catchability.events import SeasonalModel
from ..tables import load
from .rows import Printed, several


def values() -> Iterator[Printed]:
    males = load("reserve_tagged_proportions").query("sex == 'male'")
    tests = g_test(
        males,
        share="trap_proportion_recaptured",
        of="trap_n",
        against="dive_proportion_tagged",
        against_of="dive_n",
        exact=True,
    )
    why = "The table's proportions are rounded, and G is sensitive to that. The verdict stands."
    yield from several(
        "Table 2.1: G, males {} mm",
        males["size_class_mm"],
        "1.11 22.08 8.99",
        tests.table["G"],
        why,
    )
    for width, printed in ((20, "0.64 0.18"), (10, "0.36 0.24 0.08")):
        weights = size_error_weights(width, 11).loc[0 : len(printed.split()) - 1]
        yield from several(
            f"Equations 3.2-3.3: {width} mm classes, share moved by {{}}",
            weights.index,
            printed,
            weights / (2 * weights.sum() - weights[0]),
            "The printed weights are rounded so as to sum to 1.",
        )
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
        counted = [_counted(model) for model in models.values()]
        # One row for each set, since these test our presets more than the thesis.
        item = f"Table {table}: {sex}s, {kind} models"
        yield Printed(
            f"{item}, parameters in all", str(sum(map(int, counts.split()))), sum(counted)
        )
        yield Printed(
            f"{item}, AIC of model {best}",
            aic,
            17 * np.log(sum_sq / 17) + 2 * _counted(models[best]),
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
    yield from several(
        item, ["slope", "R²", "P"], "-1.30e-8 0.93 0.002", [line.slope, line.rvalue**2, line.pvalue]
    )
    names = ["biological", "seasonal", "annual 1", "annual 2", "annual 3", "annual 4"]
    for area, months, parameters, sums, printed in (
        (
            8,
            59,
            [4, 8, 14, 13, 15, 13],
            [1.71, 0.99, 0.48, 0.70, 0.52, 0.97],
            "-441.4 -465.9 -496.5 -475.8 -489.5 -456.7",
        ),
        (
            5,
            39,
            [2, 6, 10, 10, 10, 9],
            [0.44, 0.37, 0.14, 0.30, 0.32, 0.36],
            "-313.6 -312.9 -343.3 -313.0 -309.6 -37.7",
        ),
    ):
        for name, k, sum_sq, text in zip(names, parameters, sums, printed.split(), strict=True):
            yield Printed(
                f"Table 5.4: area {area}, {name}, AIC as n·ln(SS/n²) + 2k",
                text,
                months * np.log(sum_sq / months**2) + 2 * k,
                "A digit has been lost from −307.6. The ranking is unaffected.",
                0.05 + months * 0.005 / sum_sq,
                "effect of rounding the printed sum of squares",
            )
