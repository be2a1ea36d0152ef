"""A simulated crab fishery, with other years, names and units, and opposite results."""

import numpy as np
import pandas as pd

import lobster_analysis as la

PLACE = "<b>Île & $x$ #1</b>"
SOURCES = f"""\
place: "{PLACE}"
species: brown crab
natural_mortality: 0.25
tables:
  spring_surveys:
    file: Pot surveys.xlsx
    units: {{removed: boxes}}
    columns: {{Season: year, Landings to date: removed}}
  trial:
    labels:
      treatment: {{Plain: control}}
"""


def write_crab_fishery(folder):
    rng, tables = np.random.default_rng(1), {}
    design = la.SurveyDesign(
        [0.4, 0.8, 0.5, 0.9, 0.45], [1e-3, 1.3e-3], 300, [9e3, 7e3, 8e3, 6e3, 9e3]
    )
    surveys = {
        "Season": np.repeat([f"{year}/{year - 1999}" for year in range(2015, 2020)], 2),
        "Survey": ["Opening", "Closing"] * 5,
        "Catch": design.simulate(1, rng=rng).ravel(),
        "Effort": 300,
        "Landings to date": design.removed.ravel(),
        "Commercial effort": np.outer(-900 * np.log1p(-design.exploitation), [0, 1]).ravel(),
    }
    pd.DataFrame(surveys).to_excel(folder / "Pot surveys.xlsx", index=False, startrow=2)

    treatment = np.tile(["Plain", "=1+1", "$a_b$ *light*"], 60)
    mean = np.where(treatment == "Plain", 1, 3)
    counts = {
        f"{size}_{sex}": rng.poisson(mean)
        for size in ("legal", "small")
        for sex in ("females", "males")
    }
    tables["trial"] = {"season": np.repeat(["Neap", "Flood"], 90), "treatment": treatment, **counts}
    tables["hauls"] = {
        "site": np.repeat([PLACE, "=1+1"], 200),
        "survey": np.tile(["Opening", "Closing"], 200),
        "legal": rng.poisson(np.tile([4, 3], 200)),
        "undersized": rng.poisson(np.tile([2, 3], 200)),
    }
    tables["days"] = {"catch": rng.poisson(np.arange(40, 60)), "effort": 10}
    plan = pd.DataFrame({"release_year": [2015, 2016, 2017], "released": 5000})
    rates = {"fishing_mortality": [0.3, 1.2, 0.5], "natural_mortality": 0.25, "reporting_rate": 0.8}
    expected = la.expected_tag_returns(
        plan.assign(**dict.fromkeys(["2015", "2016", "2017"], 0)), **rates
    )
    matrix = expected.pivot(index="release", columns="period", values="expected").round().fillna(-1)
    tables["returns"] = plan.join(matrix, on="release_year")
    dates = pd.date_range("2015-01-15", periods=36, freq="30D")
    wave = -np.cos(2 * np.pi * (dates.day_of_year - 30) / 365.25)
    tables["water"] = {
        "date": dates,
        "temperature": (11 + 4 * wave + rng.normal(0, 0.4, 36)).round(1),
    }
    tables["series"] = {
        "date": dates,
        "catchability": (5 + 2 * wave + rng.normal(0, 0.3, 36)).round(2),
    }
    tables["logbooks"] = {
        "year": np.repeat([2015, 2016], 6),
        "month": list(range(4, 10)) * 2,
        "catch": np.tile(np.arange(100, 700, 100), 2),
        "effort": 50,
        "exploitation": 0.3,
    }

    # The remaining layouts are the simulated examples, moved in time and renamed.
    def later(name, years):
        table = la.load(name)
        for column in table.select_dtypes("datetime"):
            table[column] += pd.DateOffset(years=years, months=6 * ("moult" in name))
        return table.assign(year=table.year + years) if "year" in table else table

    tables["reef"] = (
        later("simulated_reef_counts", 16)
        .drop(columns="sex")
        .groupby(["date", "gear", "sample", "size", "effort"], as_index=False)
        .sum()
    )
    tables["trips"] = (
        la.load("simulated_logbook")
        .eval("year = 4010 - year")  # backwards in time, so that this stock rises
        .replace({"inshore": PLACE, "offshore": "=1+1"})
        .drop(columns="depth")
    )
    tables["clips"] = later("simulated_moult_recaptures", 16)
    tables["measured"] = la.load("simulated_measurements").replace(
        {"pre": "Opening", "post": "Closing"}
    )
    tables["landings"] = (
        later("nz_cra45_half_years", 25)
        .query("year >= 1995")
        .eval("legal_catch = legal_catch / 10")
        .drop(columns="illegal_catch")
    )
    tables["index"] = later("simulated_catch_rates", 25)
    tables["widths"] = later("simulated_lengths", 25)
    tables["growth"] = later("simulated_tags", 25)
    tables["settings"] = {
        "setting": [
            "mortality_prior",
            "max_size_two_moults_male",
            "max_size_two_moults_female",
            "first_recruitment_year",
        ],
        "value": [0.25, 200, 58, 2012],
    }
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    (folder / "sources.yml").write_text(SOURCES, "utf-8")
