"""The check of unused columns, and raised subsamples, on simulated records with a known truth."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import lobster_analysis as la

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import fisheries  # noqa: E402

REPLICATES = 200


def rate(pots: pd.DataFrame) -> la.Result:
    return la.exploitation_rate(pots, before="pre", after="post", method="ir", resamples=500, rng=1)


def harmless_pots(seed: int, shot_sd: float) -> la.Result:
    pots = fisheries.pots(seed, shot_sd=shot_sd)
    return rate(fisheries.with_harmless_columns(pots, pots["legal"] + pots["undersized"], seed))


def harmless_logbook(seed: int) -> la.Result:
    book = fisheries.logbook(seed)
    return la.standardise_cpue(fisheries.with_harmless_columns(book, book["catch"], seed))


def harmless_trial(seed: int) -> la.Result:
    pots = fisheries.pots(seed, 150).sample(frac=1, random_state=seed, ignore_index=True)
    pots = fisheries.with_harmless_columns(pots, pots["legal"], seed).drop(columns="undersized")
    return la.rate_ratios(pots, "legal", by="survey", control="pre")


def failed_pots(seed: int, share: float) -> la.Result:
    pots = fisheries.pots(seed, shot_sd=0.2)
    torn = (pots["survey"] == "post") & (np.random.default_rng(seed).random(len(pots)) < share)
    pots.loc[torn, ["legal", "undersized"]] = 0
    return rate(pots.assign(gear_state=np.where(torn, "torn", "fine")))


def raised_covers(seed: int) -> bool:
    pots = fisheries.pots(seed, 150)
    animals = fisheries.animals_in(pots, seed)
    measured = animals[animals.groupby(["survey", "pot"]).cumcount() < 8]
    lifts = pots[["survey", "pot"]].assign(count=pots["legal"] + pots["undersized"])
    row = rate(la.count_pots(la.join_survey(lifts, measured, legal_size=110))).row()
    return bool(row["lower"] < 0.5 < row["upper"])


def main() -> None:
    warnings.simplefilter("ignore", la.FitWarning)
    cases: dict[str, Callable[[int], la.Result]] = {
        "Nine harmless columns, pots": lambda seed: harmless_pots(seed, 0),
        "The same, pots in shots": lambda seed: harmless_pots(seed, 0.4),
        "The same, a logbook": harmless_logbook,
        "The same, a trial": harmless_trial,
        "A tenth of one survey's pots failed": lambda seed: failed_pots(seed, 0.1),
        "A quarter failed": lambda seed: failed_pots(seed, 0.25),
    }
    for name, fit in cases.items():
        failed = ([check.key for check in fit(seed).failed] for seed in range(REPLICATES))
        print(f"{name}: {np.mean(['unused_columns' in keys for keys in failed]):.1%} flagged")
    print(f"Raised subsamples: {np.mean(list(map(raised_covers, range(REPLICATES)))):.1%} covered")


if __name__ == "__main__":
    main()
