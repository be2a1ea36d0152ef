"""The analyses of real surveys in Ihde (2006, chapters 2 and 3) and Ihde et al. (2008)."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from .. import abundance as ab
from ..tables import load
from .rows import Printed, optimised, several

SEARCH = 5e-5
MODELS = {"annual": "annual", "1q": "1qIR", "2q": "2qIR"}
ABUNDANCE = {
    ("mid", "annual"): "52877.9 40681.5 103460.7 32493.1 120563.1",
    ("mid", "1q"): "46408.5 55160.0 104499.8 37406.6 46162.9",
    ("mid", "2q"): "57184.8 83514.7 150564.7 54544.7 69312.4",
    ("post", "annual"): "46622.5 63930.3 90525.2 43930.0 31710.0",
    ("post", "1q"): "46177.9 64548.0 92680.6 43106.3 32872.7",
    ("post", "2q"): "50236.9 94688.3 141941.1 62300.7 52307.0",
}
# Exploitation by year; catchability; and the slope, intercept and R² of abundance on catch rate.
OTHERS = {
    ("mid", "annual"): ("0.86 1.42 0.78 1.16 0.23", "3.354e-5", "10099 50403 0.06"),
    ("mid", "1q"): ("0.98 1.05 0.78 1.01 0.60", "3.326e-5", "25647 8121 0.88"),
    ("mid", "2q"): ("0.80 0.69 0.54 0.69 0.40", "2.339e-5 1.591e-5", "38584 8093 0.92"),
    ("post", "annual"): ("0.98 0.91 0.90 0.86 0.87", "3.458e-5", "22484 11679 0.94"),
    ("post", "1q"): ("0.98 0.90 0.87 0.87 0.84", "3.478e-5", "23410 10415 0.95"),
    ("post", "2q"): ("0.91 0.61 0.57 0.60 0.53", "2.419e-5 6.400e-6", "39442 3698 1.00"),
}


def maatsuyker() -> Iterator[Printed]:
    surveys = load("maatsuyker_surveys")
    fits = {model: ab.index_removal(surveys, model=model) for model in ("1q", "annual")}
    printed = {"1q": "3.791e-5 -0.07801 0.6593 0.8345", "annual": "5.166e-5 -0.4713 0.2459 0.6602"}
    for model, texts in printed.items():
        line = ab.effort_regression(fits[model])
        p, r_squared = line.statistics["intercept_p_value"], line.statistics["r_squared"]
        ours = [*line.table["estimate"], p, r_squared]
        keys = ["slope", "intercept", "P of intercept", "R²"]
        yield from several(f"Figure 2.9: {MODELS[model]}, {{}}", keys, texts, ours)
    fleet = ab.baranov_catchability(fits["1q"], natural_mortality=0.12)
    yield Printed("Text: Baranov catchability", "3.708e-5", fleet.estimate("catchability"))
    taken = fits["1q"].rows("exploitation").set_index("year")["estimate"]
    fall = 100 * (1 - taken.loc[1998:].mean() / taken.loc[:1997].mean())
    why = (
        "We compare the mean rates of the last three seasons and the first six, as the text "
        "describes, and could not find the cause. The fall is large either way."
    )
    yield Printed("Text: fall in exploitation after the quota (%)", "42", fall, why)


@cache
def _port_davey(later: str) -> list[ab.IndexRemovalFit]:
    pair = load("port_davey_surveys").query("survey in ['pre', @later]")
    return [ab.index_removal(pair, model=model, weights="equal") for model in MODELS]


def port_davey_estimates() -> Iterator[Printed]:
    season_catch = load("port_davey_surveys").groupby("year")["removed"].max()
    for later, letter in (("mid", "A"), ("post", "B")):
        for fit in _port_davey(later):
            name, years = f"Table 3.3{letter}: {MODELS[fit.model]}", season_catch.index
            rates, catchability, _ = OTHERS[later, fit.model]
            size, q = (fit.rows(x)["estimate"].to_numpy() for x in ("abundance", "catchability"))
            sizes = several(f"{name}, abundance in {{}}", years, ABUNDANCE[later, fit.model], size)
            yield from optimised(sizes, SEARCH)
            why = "The table's own abundance gives our value, so this was rounded down."
            taken = season_catch / size
            yield from several(f"{name}, exploitation in {{}}", years, rates, taken, why)
            keys, ours = (["q1", "q2"], q) if fit.model == "2q" else (["q"], np.array([q.mean()]))
            why = "Probably a misprinted digit: the table's own abundances follow from our value."
            yield from several(f"{name}, {{}}", keys, catchability, ours, why)


def port_davey_tests() -> Iterator[Printed]:
    for later, objectives, ratios in (
        ("mid", "-6.6929 -6.8843 -6.8668", "0.3828 0.0350"),
        ("post", "-4.7408 -4.8178 -4.7525", "0.1540 0.1306"),
    ):
        fits, name = _port_davey(later), f"Table 3: pre and {later}, {{}}"
        values = [fit.statistics["objective"] for fit in fits]
        yield from several(f"{name}, objective", MODELS.values(), objectives, values)
        ours = ab.compare_models(*fits).table["likelihood_ratio"].dropna()
        why = "The printed statistic is twice the difference of objectives that had been rounded."
        yield from several(f"{name}, likelihood ratio", ["annual", "2qIR"], ratios, ours, why)
        for fit in fits:
            line = ab.abundance_regression(fit)
            item = f"Equations 11-16: pre and {later}, {MODELS[fit.model]}, {{}}"
            terms = [*line.table["estimate"], line.statistics["r_squared"]]
            lines = several(item, ["slope", "intercept", "R²"], OTHERS[later, fit.model][2], terms)
            yield from optimised(lines, 10 * SEARCH)  # an intercept magnifies small errors
    pair = load("port_davey_surveys").query("survey != 'mid'")
    moved = ab.removal_sensitivity(pair, errors=[0.1], model="2q", weights="equal")
    item = "Text: change in {} when removals are 10% too high (%)"
    changes = [100 * moved.rows(x)["change"].mean() for x in ("abundance", "catchability")]
    yield from several(item, ["abundance", "catchability"], "10 -9.1", changes)
