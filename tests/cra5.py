"""New Zealand's CRA 5 assessment inputs, put into the package's layouts."""

import numpy as np
import pandas as pd


def cra5_tables(outside):
    rows = outside("nz_cra5_catch_cpue")
    early = rows[rows.year < 1979]
    halves = [
        early.assign(season=s, Csl=early.Csl * w, Cnsl=early.Cnsl * w)
        for s, w in ((1, 0.32), (2, 0.68))
    ]
    names = {
        "Csl": "legal_catch",
        "Cnsl": "illegal_catch",
        "MLSm": "legal_size_male",
        "MLSf": "legal_size_female",
    }
    catches = pd.concat([*halves, rows[rows.year >= 1979]], ignore_index=True).rename(columns=names)

    samples = outside("nz_cra5_length_freq").rename(
        columns={"col3": "sample", "col4": "effective_sample"}
    )
    lengths = samples.melt(list(samples.columns[:5]), value_name="count")
    block, size = (
        lengths.pop("variable").str.extract(r"block(\d)_bin(\d+)").astype(int).T.to_numpy()
    )
    lengths = lengths.assign(
        stage=np.array(["male", "immature", "mature"])[block - 1], size=29 + 2 * size
    )

    tags = outside("nz_cra5_tags")
    # Its years are fishing years, which run from April.
    dates = [
        pd.to_datetime(
            {
                "year": tags[f"{w}Year"] + (tags[f"{w}Month"] < 4),
                "month": tags[f"{w}Month"],
                "day": 15,
            }
        )
        for w in ("Rel", "Rec")
    ]
    growth = {
        "sex": tags.Sex.map({1: "male", 2: "female"}),
        "released": dates[0],
        "recaptured": dates[1],
    }
    return catches[["year", "season", *names.values()]], {
        "catch_rates": rows[rows.CPUE > 0].rename(columns={"CPUE": "catch_rate"})[
            ["year", "season", "catch_rate"]
        ],
        "lengths": lengths,
        "tags": pd.DataFrame(
            growth | {"release_size": tags.RelLngth, "recapture_size": tags.RecLngth}
        ),
    }
