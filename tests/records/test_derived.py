import numpy as np
import pandas as pd
import pytest

import lobster_analysis as la

POTS = pd.DataFrame(
    {"year": 2020, "survey": ["pre"] * 3 + ["post"] * 2, "pot": [1, 2, 3, 1, 2]}
).assign(legal=[4, 0, 9, 1, 0], undersized=[2, 0, 9, 3, 0])
REMOVALS = pd.DataFrame({"year": "2020/21", "survey": ["Pre", "Post"], "removed (t)": [0, 5]})
TOTALS = ["catch", "undersized", "effort"]
SEEN = pd.DataFrame(
    [
        *(("a", "2020-01-01", tag, 115) for tag in (1, 2, 3)),
        ("a", "2020-01-01", 4, 90),
        ("a", "2020-01-02", 1, 115),  # again in the same survey
        *(("b", "2020-06-01", tag, 115) for tag in ("002", 5, 0, None)),
        *(("c", "2021-01-01", tag, 115) for tag in (2, 3, 5.0, 6)),
    ],
    columns=["survey", "date", "tag", "size"],
).assign(pot=1, legal_size=110)


def notes(table):
    return " ".join(table.attrs["notes"])


def test_totals_leave_out_unusable_pots_and_keep_the_unit():
    totals = la.survey_totals(POTS.assign(usable=[1, 1, 0, 1, 1]), REMOVALS)
    assert totals[TOTALS].to_numpy().tolist() == [[4, 2, 2], [1, 3, 2]]
    assert totals.attrs["units"]["removed"] == "t"
    assert "1 of 5" in notes(totals)


@pytest.mark.parametrize("without", [[], ["pot"]])
def test_a_row_for_each_sex_is_not_another_pot(without):
    pots = pd.concat([POTS.assign(sex="male"), POTS.assign(sex="female")]).drop(columns=without)
    assert la.survey_totals(pots, REMOVALS)[TOTALS].to_numpy().tolist() == [[26, 22, 3], [2, 6, 2]]


def test_sites_are_kept_apart_if_the_removals_are():
    pots = pd.concat([POTS.assign(site="N"), POTS.assign(site="S", legal=1)])
    removals = pd.concat([REMOVALS.assign(site="N"), REMOVALS.assign(site="S")])
    assert la.survey_totals(pots, removals)["catch"].tolist() == [13, 1, 3, 2]
    assert 'pools rows that differ in column "site"' in notes(la.survey_totals(pots, REMOVALS))


def test_surveys_without_removals_are_named():
    pots = pd.concat([POTS, POTS.assign(year=2021)])
    assert "no row for 2021 post and 2021 pre" in notes(la.survey_totals(pots, REMOVALS))
    with pytest.raises(la.DataError, match="no row for 2020 pre"):
        la.survey_totals(POTS, REMOVALS[1:])
    with pytest.raises(la.DataError, match='"year"'):
        la.survey_totals(POTS.drop(columns="year"), REMOVALS)


def test_a_return_is_the_first_recapture_in_a_later_survey():
    table = la.tag_returns(SEEN[::-1])
    assert table[["released", "returned"]].to_numpy().tolist() == [[4, 1], [4, 1], [1, 1]]
    assert table["period_end"].astype(str).tolist() == ["2020-06-01", "2021-01-01", "2021-01-01"]
    assert "not the fishery's returns" in notes(table)


def test_a_recapture_with_no_release_is_not_a_release():
    table = la.tag_returns(SEEN.assign(recapture=SEEN["tag"] == 3))
    assert table[["released", "returned"]].to_numpy().tolist() == [[3, 1], [3, 0], [1, 1]]
    assert "first recorded as recaptures were left out: 1 (3)" in notes(table)


def test_the_fisherys_returns_replace_the_surveys():
    returns = pd.DataFrame(
        [(1, "2020-03-01"), (2, "2020-09-01"), (2, "2020-10-01"), (5, "2020-02-01"), (99, None)],
        columns=["tag", "date"],
    )
    table = la.tag_returns(SEEN, returns)
    assert table[["released", "returned"]].to_numpy().tolist() == [[3, 1], [3, 1], [1, 0]]
    for words in ("row 2: this tag had", "row 3: the date", "row 4: this tag is not", "legal size"):
        assert words in notes(table)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (SEEN.drop(columns="date"), '"date"'),
        (SEEN.assign(date="2020-01-01"), "overlap"),
        (SEEN.assign(tag=range(1, 14)), "seen again"),
    ],
)
def test_records_that_give_no_returns(records, message):
    with pytest.raises(la.DataError, match=message):
        la.tag_returns(records)


def test_recaptures_in_surveys_measure_the_total_loss():
    rng, total = np.random.default_rng(1), 0.7
    entry = np.repeat(np.arange(-6, 7), 8000)
    death = entry + rng.exponential(1 / total, len(entry))
    seen = pd.concat(
        pd.DataFrame({"year": 2010 + year, "date": f"{2010 + year}-11-01", "tag": tags + 1})
        for year in range(7)
        for tags in [
            np.flatnonzero((entry <= year) & (death > year) & (rng.random(len(entry)) < 0.15))
        ]
    ).assign(survey="pre", pot=1, size=100)
    row = la.tag_mortality(la.tag_returns(seen), reporting_rate=1).row("natural_mortality")
    assert row.lower < total < row.upper < row.lower + 0.2
