"""Ihde (2006), chapter 1."""

from collections.abc import Iterator

import pandas as pd

from ..experiments import anova, control_binomial_test, control_randomisation_test
from ..tables import load
from .rows import Printed, several, simulated

SEXES = ["small_females", "small_males"]
RESPONSES = {"small": "both sexes", "small_females": "females", "small_males": "males"}
TREATMENTS = ["control", "two_small_females", "large_female", "large_male"]
EXTRA_POT = (
    "The analysis had a spring pot that the appendix lacks: the caption of Figure 1.2 counts 117 "
    "controls, and the appendix has 116. No conclusion changes."
)


def values() -> Iterator[Printed]:
    pots = load("trap_experiment")
    pots["total"] = pots.filter(like="males").sum(axis=1)
    pots["small"] = pots[SEXES].sum(axis=1)
    usable = pots[pots["status"] == "ok"]
    caught = usable[usable["total"] > 0]
    yield Printed("Text: pots set", "444", len(pots))
    yield Printed("Text: pots analysed", "293", len(caught))
    yield Printed("Text: pots, with empty ones kept", "347", len(usable), EXTRA_POT)
    why = "The appendix's rows sum to two fewer. No conclusion changes."
    yield Printed("Text: lobsters caught", "1680", pots["total"].sum(), why)
    seeded = pots[pots["treatment"] != "control"]
    why = (
        "Four more pots have a code that the appendix does not explain. Counted as escapes, they "
        "give the printed share. They are left out of the analyses either way."
    )
    escaped = 100 * seeded["status"].eq("seed_escaped").mean()
    yield Printed("Text: seeds that escaped (%)", "34.3", escaped, why)
    crossed = anova(caught, "total", by=["season", "treatment"]).row(term="season:treatment")
    why = (
        "The stated model, fitted to the transformed total catch, gives our value, and we could "
        "not find the cause. The interaction is significant either way."
    )
    yield Printed("Text: P for season × treatment", "0.0106", crossed["p_value"], why)
    yield from _anovas(usable, caught)
    yield from _means(caught)
    yield from _sign_tests(usable, caught)


def _anovas(usable: pd.DataFrame, caught: pd.DataFrame) -> Iterator[Printed]:
    printed = {
        ("small", "spring"): ("2.9726 268.3769 0.70 0.5522", "0.93 0.4294"),
        ("small", "summer"): ("14.5105 138.1843 3.33 0.0230", "1.99 0.1193"),
        ("small_females", "spring"): ("2.3341 193.7500 0.76 0.5161", "0.94 0.4198"),
        ("small_females", "summer"): ("9.1668 88.4149 3.28 0.0242", "2.18 0.0941"),
        ("small_males", "spring"): ("0.8944 130.8999 0.43 0.7298", "0.57 0.6349"),
        ("small_males", "summer"): ("3.0026 79.9399 1.19 0.3180", "0.82 0.4870"),
    }
    for (response, season), (without_empty, with_empty) in printed.items():
        name = f"{season}, {RESPONSES[response]}, {{}}"
        table = anova(caught[caught["season"] == season], response, by="treatment").table
        keys, ours = ["SS treatment", "SS error", "F", "P"], [*table["sum_sq"], *table.iloc[0, 3:]]
        yield from several(f"Table 1.1: {name}", keys, without_empty, ours)
        table = anova(usable[usable["season"] == season], response, by="treatment").table
        why = EXTRA_POT if season == "spring" else ""
        yield from several(f"Table 1.2: {name}", "FP", with_empty, table.iloc[0, 3:], why)
    moons = {"small": "0.11 0.7350", "small_females": "0.65 0.4229", "small_males": "2.94 0.0882"}
    for response, moon in moons.items():
        table = anova(caught[caught["season"] == "spring"], response, by="moon").table
        yield from several(f"Table 1.3: {RESPONSES[response]}, {{}}", "FP", moon, table.iloc[0, 3:])


def _means(caught: pd.DataFrame) -> Iterator[Printed]:
    printed = {
        "spring": ("1.320 1.156 1.206 0.9286", "0.155 0.216 0.245 0.272", "0.0645 0.1355 0.3784"),
        "summer": ("1.604 0.900 0.4706 1.500", "0.254 0.261 0.212 0.572", "0.7042 1.134 0.1042"),
    }
    why = (
        "The spring differences do not follow from the table's own means, which we reproduce. "
        "All three keep their sign, so the sign tests stand."
    )
    names = [name.replace("_", " ") for name in TREATMENTS]
    for season, (means, errors, differences) in printed.items():
        groups = caught[caught["season"] == season].groupby("treatment")["small"]
        mean, item = groups.mean()[TREATMENTS], f"Table 1.4: {season}, {{}}"
        yield from several(f"{item}, mean", names, means, mean)
        yield from several(f"{item}, standard error", names, errors, groups.sem()[TREATMENTS])
        gaps = mean["control"] - mean[TREATMENTS[1:]]
        yield from several(f"{item}, difference from control", names[1:], differences, gaps, why)


def _sign_tests(usable: pd.DataFrame, caught: pd.DataFrame) -> Iterator[Printed]:
    why = (
        "The printed value appears only when each sex is shuffled on its own. Whole pots "
        "were what the experiment randomised. P is still below 0.05."
    )
    shuffles = [("pots", "whole pots"), ("responses", "each sex")]
    for name, pots, response, wins, binomial, randomised in (
        ("6 comparisons", caught, ["small"], "6", "0.0156", "0.0368"),
        ("12 comparisons", caught, SEXES, "11", "0.0032", "0.0103"),
        ("12 comparisons, empty pots kept", usable, SEXES, "12", "0.0002", "0.0013"),
    ):
        test = control_binomial_test(pots, response, by="treatment", within="season").row()
        yield Printed(f"Text: {name}, control higher", wins, test["higher"])
        yield Printed(f"Text: {name}, binomial P", binomial, test["p_value"])
        for shuffle, what in shuffles[: len(response)]:
            p = control_randomisation_test(
                pots,
                response,
                by="treatment",
                within="season",
                shuffle=shuffle,
                resamples=100_000,
                rng=1,
            ).row()["p_value"]
            item = f"Text: {name}, randomisation P, shuffling {what}"
            yield simulated(item, randomised, p, (2 * float(randomised) / 10_000) ** 0.5, why)
