import numpy as np
import pandas as pd
import pytest

import lobster_analysis as la

TRIPS = pd.DataFrame({"trip": [1, 2], "survey": ["pre", "post"], "year": 2020})
SHOTS = pd.DataFrame({"trip": [1, 1, 2], "shot": [1, 2, 1]})
POTS = SHOTS.merge(pd.DataFrame({"pot": [7, 8]}), how="cross")
LOBSTERS = pd.DataFrame(
    [(1, 1, 7, "M", 112), (1, 1, 7, "M", 112), (1, 2, 7, "F", 100), (2, 1, 8, "F", 107)],
    columns=["trip", "shot", "pot", "sex", "size"],
)
COUNTS = [[2, 0], [0, 0], [0, 1], [0, 0], [0, 0], [0, 1]]


def join(**changed):
    return la.join_survey(
        **{"pots": POTS, "lobsters": LOBSTERS, "shots": SHOTS, "trips": TRIPS} | changed
    )


def counts(joined, **options):
    pots = la.count_pots(joined, **options or {"legal_size": 110})
    return pots[["legal", "undersized"]].to_numpy().tolist()


def usable(joined):
    return la.count_pots(joined, legal_size=110)["usable"].tolist()


def plus(table, *rows):
    return pd.concat([table, pd.DataFrame(rows, columns=table.columns)], ignore_index=True)


def notes(table):
    return " ".join(table.attrs["notes"])


def test_empty_pots_come_from_the_pot_table_and_repeated_numbers_stay_distinct():
    before = LOBSTERS.copy()
    joined = join()
    assert (counts(joined), joined["count"].sum(), notes(joined)) == (COUNTS, 4, "")
    pd.testing.assert_frame_equal(LOBSTERS, before)


@pytest.mark.parametrize("form", [str, float, "{:03d}".format, " {}.0".format])
def test_keys_match_however_they_are_stored(form):
    assert counts(join(lobsters=LOBSTERS.assign(pot=LOBSTERS["pot"].map(form)))) == COUNTS


def test_a_users_own_names():
    names = {"trip": "Cruise", "shot": "Haul", "pot": "Trap"}
    given = {"pots": POTS, "lobsters": LOBSTERS, "shots": SHOTS, "trips": TRIPS}
    tables = {name: table.rename(columns=names) for name, table in given.items()}
    assert counts(join(**tables, on=list(names.values()))) == COUNTS
    assert counts(join(**tables, columns={b: a for a, b in names.items()})) == COUNTS
    with pytest.raises(la.DataError, match='no column "trip".*Cruise'):
        join(**tables)
    with pytest.raises(la.DataError, match='"on" names "Hual"'):
        join(**tables, on=["Cruise", "Hual", "Trap"])


def test_each_table_may_name_only_its_parent():
    shots = SHOTS.assign(shot=[11, 12, 13])
    pots = pd.DataFrame({"shot": np.repeat([11, 12, 13], 2), "lift": range(6), "pot": [7, 8] * 3})
    lobsters = LOBSTERS[["size"]].assign(lift=[0, 0, 2, 5])
    joined = join(shots=shots, pots=pots, lobsters=lobsters, on=["trip", "shot", "lift"])
    assert counts(joined) == COUNTS


def test_the_survey_completes_a_key():
    pots = pd.DataFrame({"survey": ["pre", "post"], "pot": 1})
    assert counts(la.join_survey(pots, pots[1:].assign(size=120))) == [[0, 0], [1, 0]]


def test_orphans_are_counted_with_their_rows():
    with pytest.warns(la.FitWarning, match=r"lobsters table, 2 rows \(4 and 5\): an orphan"):
        joined = join(lobsters=plus(LOBSTERS, (1, 1, 9, "M", 120), (1, None, 7, "M", 120)))
    assert counts(joined) == COUNTS
    text = notes(join(pots=plus(POTS, (3, 1, 7)), shots=plus(SHOTS, (2, 2))))
    assert "pots table, row 6: an orphan" in text
    assert "shots table, row 3: no row of the pots table" in text
    with pytest.raises(la.DataError, match="all are orphans"):
        join(lobsters=LOBSTERS.assign(pot=1))


def test_duplicate_keys_never_multiply_animals():
    joined = join(pots=plus(POTS, (1, 1, 7)))
    assert counts(joined) == COUNTS
    assert "row 6: an exact copy" in notes(joined)
    with pytest.raises(la.DataError, match=r"trips table, 2 rows \(0 and 2\).*duplicate.*trip 1"):
        join(trips=plus(TRIPS, (1, "post", 2020)))
    with pytest.raises(la.DataError, match="duplicate key, such as trip 1, pot 7"):
        join(lobsters=LOBSTERS.drop(columns="shot"))


def test_like_animals_are_copies_only_if_they_share_a_number():
    assert join(lobsters=LOBSTERS.assign(tag=[5, 5, 6, 7]))["count"].sum() == 3
    assert join(lobsters=LOBSTERS.assign(tag=0))["count"].sum() == 4


def test_flags_reach_the_pots():
    joined = join(shots=SHOTS.assign(flag=[None, "X", 0]))
    assert usable(joined) == [True, True, False, False, True, True]
    assert "shots table, row 1: flagged" in notes(joined)
    bad = LOBSTERS.assign(usable=["no", "yes", None, "yes"], size=[0, 112, 100, 107])
    assert usable(join(lobsters=bad)) == [False, *[True] * 5]
    with pytest.raises(la.DataError, match='row 0, column "size"'):
        join(lobsters=bad.drop(columns="usable"))


def test_an_unmeasured_animal_is_neither_an_empty_pot_nor_undersized():
    lobsters = plus(LOBSTERS, (1, 1, 8, "Unknown", -9999))
    with pytest.raises(la.DataError, match='row 4.*code for a missing value.*"missing"'):
        join(lobsters=lobsters)
    joined = join(lobsters=lobsters, missing=-9999)
    assert (counts(joined), joined["count"].sum()) == (COUNTS, 5)
    assert usable(joined) == [True, False, *[True] * 4]
    assert "row 4: the animal was caught but not measured" in notes(joined)


def test_an_unknown_sex_matters_only_between_the_legal_sizes():
    lobsters = plus(LOBSTERS, (1, 1, 8, "Unknown", 130), (1, 2, 8, "Unknown", 107))
    joined = join(lobsters=lobsters, legal_size={"Male": 110, "F": 105})
    assert la.count_pots(joined)["legal"].tolist() == [2, 1, 0, 0, 0, 1]
    assert usable(joined) == [True, True, True, False, True, True]
    males = join(legal_size={"male": 110})
    assert males["count"].sum() == 2
    assert "2 rows (2 and 3): no legal size" in notes(males)


def test_a_shots_effort_is_not_taken_for_each_pots():
    pots = la.count_pots(join(shots=SHOTS.assign(Effort=2, pots=2)), legal_size=110)
    removals = TRIPS.assign(removed=[0, 50])
    assert la.survey_totals(pots, removals)["effort"].tolist() == [4, 2]


def test_a_misleading_heading_is_not_offered_as_the_pot(tmp_path):
    path = tmp_path / "animals.csv"
    for heading, offered in (("Tarspot", False), ("PotNo", True), ("Pots", True)):
        path.write_text(f"survey,Sample,size,{heading}\npre,1,80,0\n")
        with pytest.raises(la.DataError, match='no column "pot"') as error:
            la.read(path, "measurements")
        assert (f'Is it "{heading}"' in str(error.value)) is offered


def test_a_column_that_may_be_a_flag_is_used_or_named():
    marks = [1, 0, 0, 0, 0, 0]
    assert usable(join(pots=POTS.assign(Bad=marks))) == [False, *[True] * 5]
    assert 'column "QC code" was not used' in notes(join(pots=POTS.assign(**{"QC code": marks})))


def test_repeated_row_labels_categories_and_patchy_dates():
    shots = SHOTS.assign(date=["2020-11-01", "2020-11-02", "2021-03-01"]).set_axis([0, 0, 1])
    pots = POTS.assign(date=["2020-11-01", *[None] * 5]).set_axis([0, 1] * 3)
    lobsters = LOBSTERS.astype({"pot": "category", "size": "Int64"}).set_axis([5] * 4)
    joined = join(shots=shots, pots=pots, lobsters=lobsters.assign(date=None))
    assert (counts(joined), joined["date"].nunique()) == (COUNTS, 3)


def test_a_coded_size_in_one_table_is_not_an_empty_pot(tmp_path):
    path = tmp_path / "animals.csv"
    path.write_text("survey,Sample,Carapace.length\npre,1,120\npre,2,-9999\npre,3,\n")
    columns = {"Sample": "pot", "Carapace.length": "size"}
    table = la.read(path, "measurements", columns=columns, missing=[-9999])
    assert usable(table) == [True, False, True]
