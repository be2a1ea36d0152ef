"""Breen, Starr and Bentley (2001)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..tables import load
from ..tables.layouts.stock import HALF_YEARS
from .rows import Printed, several

RECREATIONAL_KG = 82_644
WINTER_SHARE = 0.32  # of the commercial catch before 1979, from Table 5; we keep it throughout
COLUMNS = {
    "cra45_mode": "Table 12, CRA 4/5 mode",
    "cra45_median": "Table 13, CRA 4/5 medians",
    "nsn_mode": "Table 9, northern stock (NSN) mode",
    "nsn_median": "Table 10, northern stock (NSN) medians",
}
FLAT_YIELD = (
    "We cannot reproduce these. They depend on the 1998 split of fishing between seasons, which is "
    "lost from our copy, and our reading of the model may differ too. The yield curve is very "
    "flat: with both seasons fished alike, each printed rate gives within about 1% of our largest "
    "yield."
)


def printed_parameters(column: str = "cra45_mode") -> dict[str, float]:
    """A column of Tables 9, 10, 12 and 13, without the indicators."""
    return dict(load("nz_published_parameters").set_index("parameter")[column][:18])


def recreational_kg(years: pd.Series) -> np.ndarray:
    """By season. Section 4.2.3 has it rise until 1980, but Table 5's steps end in 1979."""
    return np.outer(RECREATIONAL_KG * np.interp(years, [1945, 1979], [0.2, 1]), [0.1, 0.9])


def half_year_catches() -> pd.DataFrame:
    """Table 2's yearly catches in the model's half-years, as in data/nz_cra45_half_years.csv."""
    yearly, split = load("nz_cra45_catches"), [WINTER_SHARE, 1 - WINTER_SHARE]
    commercial = yearly["reported_commercial_kg"] + yearly["unreported_commercial_kg"]
    legal = np.outer(commercial, split) + recreational_kg(yearly["year"])
    columns = {
        "year": yearly["year"].repeat(2).to_numpy(),
        "season": HALF_YEARS * len(yearly),
        "legal_catch": legal.ravel() / 1000,
        "illegal_catch": np.outer(yearly["illegal_kg"], split).ravel() / 1000,
    }
    return pd.DataFrame(columns).round(1)


def values() -> Iterator[Printed]:
    from ..assessment import reference_points, run_stock

    printed, catches = (
        load("nz_published_parameters").set_index("parameter"),
        load("nz_cra45_half_years"),
    )
    item = "Table 5: recreational catch (kg), {}"
    keys = [f"{year} {season}" for year in (1945, 1960, 1972) for season in ("AW", "SS")]
    texts = "1653 14876 4570 41128 6903 62129"
    ours = recreational_kg(pd.Series([1945, 1960, 1972])).ravel()
    yield from several(item, keys, texts, ours)

    # The NSN's catches are not in our copy. MSY needs only a seasonal split, so we use these.
    increments = {}
    for column, stock in COLUMNS.items():
        run = run_stock(catches, printed_parameters(column))
        points, row = reference_points(run), printed[column]
        increments[column] = run.by_size.query("size == 51")["increment"].to_numpy()[:2]
        yield Printed(f"{stock}: U_MSY", f"{row['umsy']:.3f}", points.estimate("umsy"), FLAT_YIELD)
        ratio = f"{row['b1999_over_b0'] / row['b1999_over_bmsy']:.2f}"
        item = f"{stock}: B_MSY / B0, from the two printed ratios"
        yield Printed(item, ratio, points.estimate("bmsy_over_b0"), FLAT_YIELD)
        if column == "cra45_mode":
            implied = (
                catches.query("year == 1996").filter(like="catch").sum(axis=None) / row["u1998"]
            )
            yield Printed(
                f"{stock}: unfished biomass (t), implied by U98, B99 / B0 and the 1996 catch",
                f"{implied / row['b1999_over_b0']:.2e}",
                points.estimate("b0"),
                "B0 was not printed, and the 1998 catch is lost from our copy. With 1996's in its "
                "place the two differ by 1%.",
            )
    yield from several(
        "Text: moult increment near 50 mm, NSN over CRA 4/5, {} (“nearly twice”)",
        ["males", "females"],
        "2 2",
        increments["nsn_median"] / increments["cra45_median"],
    )
