"""Only the first eight animals of a full pot are measured."""

import fisheries
import numpy as np
import pandas as pd
import pytest

import lobster_analysis as la

PAIR = {"before": "pre", "after": "post", "method": "ir", "rng": 1, "resamples": 500}


def subsample(seed=1, size=300):
    counts = fisheries.pots(seed, size)
    animals = fisheries.animals_in(counts, seed)
    pot = animals.groupby(["survey", "pot"])
    caught = pot["size"].transform("size")
    animals["factor"] = caught / caught.clip(upper=8)
    first = pot.cumcount() < 8
    return counts, animals[first], animals[~first]


def counted(pots, animals, **options):
    return la.count_pots(la.join_survey(pots, animals, legal_size=110, **options))


COUNTS, MEASURED, REST = subsample()
POTS, SIZES = COUNTS[["survey", "pot"]], MEASURED.drop(columns="factor")
TALLIES = REST.groupby(["survey", "pot"]).size().reset_index(name="count")
FACTORS = MEASURED.groupby(["survey", "pot"]).factor.first().reset_index(name="raising")
NAMED = MEASURED.rename(columns={"factor": "SAMPLING_FACTOR"})
FORMS = {
    "a factor": lambda: counted(POTS, MEASURED, columns={"factor": "raising"}),
    "its usual heading": lambda: counted(POTS, NAMED),
    "mapped to count": lambda: counted(POTS, NAMED, columns={"SAMPLING_FACTOR": "count"}),
    "a factor for each pot": lambda: counted(POTS.merge(FACTORS, how="left"), SIZES),
    "the pot's count": lambda: counted(POTS.assign(count=COUNTS.legal + COUNTS.undersized), SIZES),
    "a row for the rest": lambda: counted(POTS, pd.concat([SIZES.assign(count=1), TALLIES])),
    "a table of pots": lambda: counted(POTS, SIZES).merge(FACTORS, how="left"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_raised_rate(form):
    raised = MEASURED[MEASURED["size"] >= 110].groupby("survey").factor.sum()
    rate = la.exploitation_rate(FORMS[form](), **PAIR).estimate("exploitation")
    assert rate == pytest.approx(1 - raised["post"] / raised["pre"])


def test_the_interval_covers_the_truth():
    covered = 0
    for seed in range(60):
        counts, measured, _ = subsample(seed, 80)
        pots = counted(counts[["survey", "pot"]], measured, columns={"factor": "raising"})
        row = la.exploitation_rate(pots, **PAIR).row()
        covered += row["lower"] < 0.5 < row["upper"]
    assert covered >= 53


def test_raised_totals_are_no_surer_than_the_animals_measured():
    totals = pd.DataFrame({"survey": ["pre", "post"], "legal": [200, 100], "undersized": 90})
    plain = la.exploitation_rate(totals, **PAIR)
    raised = la.exploitation_rate(totals.assign(raising=10), **PAIR)
    pd.testing.assert_frame_equal(raised.table, plain.table, rtol=0.05)


def test_survey_totals_are_whole_catches_and_carry_their_scatter():
    removals = pd.DataFrame({"year": 2020, "survey": ["pre", "post"], "removed": [0, 5000]})
    totals = la.survey_totals(FORMS["a factor"]().assign(year=2020), removals)
    whole = (COUNTS.legal + COUNTS.undersized).groupby(COUNTS.survey, sort=False).sum()
    np.testing.assert_allclose(totals.catch + totals.undersized, whole, atol=1)
    assert (totals.dispersion > 2).all()


def test_a_share_measured_is_not_taken_for_a_factor():
    with pytest.raises(la.DataError, match='column "raising".*1 or more'):
        counted(POTS, SIZES.assign(raising=0.5))


def test_a_count_of_something_else_is_not_used():
    pots = counted(POTS.assign(count=1), SIZES)
    assert pots.legal.sum() == (SIZES["size"] >= 110).sum()
    assert any("the column was not used" in note for note in pots.attrs["notes"])
