"""Breen, Starr and Bentley (2001)."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..results import Result
from ..tables import load
from ..tables.layouts.stock import HALF_YEARS
from ..words import three, two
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
    "Our yield peaks at a higher rate than the paper's, for a reason that we have not found. But "
    "the peak is so flat that each printed rate gives within 2% of our largest yield. Both values "
    "depend on the 1998 split of fishing between seasons, which is lost from our copy; ours is "
    "that before 1979. More winter fishing, which the paper describes, can close the gap in "
    "biomass, but widens that in the rate."
)


class _Trials(Result):
    _headings = {
        "natural_mortality": "Printed M",
        "relative_stock": "Stock ÷ base",
        "b0": "Unfished (t)",
        "msy": "MSY (t)",
        "umsy": "Rate at MSY",
    }
    _forms = {"natural_mortality": three, "relative_stock": two, "umsy": two}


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


def _settled(parameters: Mapping[str, float], rates: Any, summer: float = 1) -> pd.DataFrame:
    """The steady states at these winter rates, with `summer` times as much in spring-summer."""
    from ..assessment import run_stock, yield_curve

    unfished = load("nz_cra45_half_years").assign(legal_catch=0, illegal_catch=0)
    return yield_curve(run_stock(unfished, parameters), rates=rates, seasons=(1, summer)).table


def printed_trials() -> Result:
    """Tables 9 and 12's trials, and what their parameters imply with both seasons fished alike.

    ``relative_stock`` is from the printed catchabilities, which divide one index of catch rates.
    Ours are NaN where our copy has lost the trial's selectivity, or rounds its growth slope to 0.
    """
    trials = load("nz_sensitivity_trials").set_index(["stock", "trial"])
    q, ours = trials.pop("ln_catchability"), {}
    for (stock, name), row in trials.iterrows():
        if "right limb" not in name and row.filter(like="slope").all():
            curve = _settled(dict(row), np.linspace(0, 0.8, 81))
            rate, msy, _ = curve.loc[curve["yield"].idxmax()]
            ours[stock, name] = {"b0": curve["biomass"][0], "msy": msy, "umsy": rate}
    relative = np.exp(q.groupby("stock").transform("first") - q)
    printed = trials[["natural_mortality"]].assign(relative_stock=relative)
    table = printed.join(pd.DataFrame(ours).T.rename_axis(trials.index.names)).reset_index()
    table["stock"] = table["stock"].map({"cra45": "CRA 4/5", "nsn": "Northern"})
    return _Trials("The printed trials", table.assign(trial=table["trial"].str.capitalize()))


def _at_printed_rate(printed: pd.DataFrame, stock: str) -> Printed:
    """Find the split of seasons that gives the mode's B_MSY / B0, and predict the medians'."""

    def share(column: str, summer: float) -> float:
        biomass = _settled(printed_parameters(column), [0, printed[column]["umsy"]], summer)[
            "biomass"
        ]
        return biomass[1] / biomass[0]

    mode, median, splits = f"{stock}_mode", f"{stock}_median", np.linspace(1, 0.55, 4)
    ratios = printed.loc["b1999_over_b0"] / printed.loc["b1999_over_bmsy"]
    summer = float(np.interp(ratios[mode], [share(mode, one) for one in splits], splits))
    return Printed(
        f"{COLUMNS[median]}: B_MSY / B0 at the printed U_MSY, with seasons split to suit the mode",
        f"{ratios[median]:.2f}",
        share(median, summer),
        "The medians of separate quantities need not belong to one run of the model.",
    )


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
            implied = catches.query("year == 1996").filter(like="catch").sum().sum() / row["u1998"]
            yield Printed(
                f"{stock}: unfished biomass (t), implied by U98, B99 / B0 and the 1996 catch",
                f"{implied / row['b1999_over_b0']:.2e}",
                points.estimate("b0"),
                "B0 was not printed, and the 1998 catch is lost from our copy. With 1996's in its "
                "place the two differ by 1%.",
            )
    yield from (_at_printed_rate(printed, stock) for stock in ("cra45", "nsn"))
    yield from several(
        "Text: moult increment near 50 mm, NSN over CRA 4/5, {} (“nearly twice”)",
        ["males", "females"],
        "2 2",
        increments["nsn_median"] / increments["cra45_median"],
    )
