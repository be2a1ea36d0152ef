"""Simulated records with a known truth, for the tests of awkward exports."""

import numpy as np
import pandas as pd


def logbook(seed=1):
    """Eight vessels for six years, with 25 trips each. The stock is level."""
    rng = np.random.default_rng(seed)
    trips = [(y, v, k) for y in range(2015, 2021) for v in range(8) for k in range(25)]
    rows = [(y, 4 + k % 6, f"V{v}", f"{y}-{v}-{k}") for y, v, k in trips]
    book = pd.DataFrame(rows, columns=["year", "month", "vessel", "trip"])
    book["effort"] = rng.integers(30, 90, len(book))
    book["catch"] = (book.effort * rng.gamma(8, 1 / 8, len(book))).round(1)
    return book


def pots(seed=1, size=300, shot_sd=0.0):
    """Two surveys in shots of 25, between which half of the legal animals were taken."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"survey": np.repeat(["pre", "post"], size)})
    table["pot"] = np.tile(np.arange(1, size + 1), 2)
    shot = np.arange(2 * size) // 25
    luck = rng.gamma(2, 0.5, len(table)) * rng.lognormal(0, shot_sd, shot.max() + 1)[shot]
    table["legal"] = rng.poisson(luck * np.where(table.survey == "pre", 8, 4))
    table["undersized"] = rng.poisson(luck * 3)
    return table.assign(shot=shot) if shot_sd else table


def animals_in(counts, seed=1):
    """A row for each animal in those pots, in no order. The legal size is 110 mm."""
    rng = np.random.default_rng(seed)
    parts = []
    for name, sizes in ("legal", (110, 140)), ("undersized", (90, 110)):
        rows = counts.loc[counts.index.repeat(counts[name]), ["survey", "pot"]]
        parts.append(rows.assign(size=rng.integers(*sizes, len(rows))))
    return pd.concat(parts).sample(frac=1, random_state=seed).reset_index(drop=True)


def with_harmless_columns(table, caught, seed=1):
    """Columns of every kind that agencies keep, none of which changes the catch."""
    rng = np.random.default_rng([seed, 1])
    rows = len(table)
    day = table["shot"] if "shot" in table else np.arange(rows) // 25
    return table.assign(
        record=np.arange(rows) + 1000,
        recorder=rng.choice(["AB", "CD", "EF", "GH"], rows)[day],
        wind=rng.gamma(4, 3, rows).round()[day],
        entered_by=np.where(np.arange(rows) < 0.6 * rows, "office", "field"),
        latitude=rng.normal(-43, 0.2, rows),
        comment=rng.choice([None, None, None, "kelp", "seal nearby"], rows),
        weight=(caught * rng.lognormal(0, 0.1, rows)).round(2),
        berried=rng.binomial(caught.astype(int), 0.2),
        shell=np.where(caught > 0, rng.choice(["hard", "soft"], rows), None),
    )
