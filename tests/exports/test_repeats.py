"""Nothing is counted twice, or lost."""

import sqlite3
from contextlib import closing

import fisheries
import numpy as np
import openpyxl
import pandas as pd
import pytest

import lobster_analysis as la
from lobster_analysis.book.output import file_digest
from lobster_analysis.cli import main
from lobster_analysis.tables import validate

BOOK = fisheries.logbook()


def notes(table):
    return " ".join(table.attrs["notes"])


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("simulated_logbook", "logbook"),
        ("simulated_pots", "pots"),
        ("simulated_measurements", "measurements"),
        ("trap_experiment", "trap_experiment"),
        ("simulated_reserve_temperature", "temperature"),
        ("simulated_tags", "tag_growth"),
    ],
)
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_table_pasted_in_twice_is_noticed(tmp_path, name, layout, shuffled):
    table = la.load(name)
    twice = pd.concat([table, table])
    twice = twice.sample(frac=1, random_state=1) if shuffled else twice
    twice.to_csv(tmp_path / "a.csv", index=False)
    assert "repeated" not in notes(table)
    assert "repeated" in notes(la.read(tmp_path / "a.csv", layout))


def test_a_pasted_year_is_named_by_its_rows_until_it_is_removed(tmp_path):
    pd.concat([BOOK, BOOK[BOOK.year == 2018]]).to_csv(tmp_path / "a.csv", index=False)
    book = la.read(tmp_path / "a.csv", "logbook")
    totals = la.monthly_totals(book, exploitation=0.3, year_starts=1)
    assert notes(totals).count("200 rows (1202 to 1401)") == notes(totals).count("repeated") == 1
    assert "repeated" not in str(la.standardise_cpue(book.drop_duplicates()).summary())


def test_rows_that_agree_by_chance_are_not_copies():
    for seed in range(20):
        pots = fisheries.pots(seed)
        for table in pots.drop(columns="pot"), pots.drop(columns="pot").sort_values(["legal"]):
            assert not notes(validate(table, "pots"))
        assert not notes(validate(fisheries.animals_in(pots, seed), "measurements"))


def graded(**distinction):
    late = BOOK[BOOK.year >= 2018]
    (name, labels), *_ = distinction.items()
    parts = [late.assign(catch=late.catch / 2, **{name: label}) for label in labels[1:]]
    return pd.concat([BOOK[BOOK.year < 2018].assign(**{name: labels[0]}), *parts])


def test_a_hauls_effort_counts_once_however_many_grades_it_has():
    fit = la.standardise_cpue(graded(grade=["all", "A", "B"]))
    pd.testing.assert_frame_equal(fit.table, la.standardise_cpue(BOOK).table)
    assert "counted once" in str(fit.summary())
    totals = la.monthly_totals(graded(grade=["all", "A", "B"]), exploitation=0.3, year_starts=1)
    assert totals.effort.sum() == BOOK.effort.sum()


def test_a_trips_shots_each_keep_their_effort():
    totals = la.monthly_totals(graded(shot=[1, 1, 2]), exploitation=0.3, year_starts=1)
    assert totals.effort.sum() == 2 * BOOK.effort.sum() - BOOK.effort[BOOK.year < 2018].sum()


def test_repeated_effort_with_no_grade_is_questioned():
    fit = la.standardise_cpue(graded(grade=["all", "A", "B"]).drop(columns="grade"))
    assert "effort_counted_once" in [check.key for check in fit.failed]


def tagged():
    """Three surveys tag 300 animals each, and the fishery returns some."""
    rng = np.random.default_rng(3)
    seen = pd.DataFrame({"year": np.repeat([2018, 2019, 2020], 300), "survey": "pre", "size": 120})
    seen = seen.assign(pot=seen.index, tag=seen.index + 1, recapture="no")
    seen["date"] = pd.to_datetime(seen.year.astype(str) + "-11-01")
    end = seen.date + pd.to_timedelta(np.ceil(rng.exponential(600, 900)), "D")
    return seen, pd.DataFrame({"tag": seen.tag, "date": end})[end < "2021-11-01"]


@pytest.mark.parametrize("form", ["985.1210{:08d}", "{:06d}", "9851210000{:08d}", "{}E3"])
def test_tags_are_text_from_the_first_byte(tmp_path, form):
    seen, back = tagged()
    seen.assign(tag=seen.tag.map(form.format)).to_csv(tmp_path / "a.csv", index=False)
    read = la.read(tmp_path / "a.csv", "measurements")
    assert read.tag.tolist() == seen.tag.map(form.format).tolist()
    table = la.tag_returns(read, back.assign(tag=back.tag.map(form.format)))
    assert table.returned.sum() == len(back)


def test_tags_still_match_after_a_spreadsheet_drops_their_last_zeros():
    seen, back = tagged()
    pit = "985.1210{:08d}".format
    stored = seen.assign(tag=seen.tag.map(pit).astype(float))
    assert la.tag_returns(stored, back.assign(tag=back.tag.map(pit))).returned.sum() == len(back)


@pytest.mark.parametrize("damage", ["9.85121E+14", "985121{:09d}000"])
def test_tags_that_a_spreadsheet_rounded_are_reported(tmp_path, damage):
    seen, _ = tagged()
    seen.assign(tag=seen.tag.map(damage.format)).to_csv(tmp_path / "a.csv", index=False)
    assert "rounded by a spreadsheet" in notes(la.read(tmp_path / "a.csv", "measurements"))


def test_a_returned_tag_can_go_on_a_new_animal():
    seen, back = tagged()
    spare = back.tag[back.date < "2019-11-01"]
    again = dict(zip(range(601, 901), spare, strict=False))
    seen_again, back_again = (one.assign(tag=one.tag.replace(again)) for one in (seen, back))
    pd.testing.assert_frame_equal(
        la.tag_returns(seen_again, back_again), la.tag_returns(seen, back)
    )
    unmarked = la.tag_returns(seen_again.drop(columns="recapture"), back_again)
    assert f"after the fishery had returned them: {len(spare)}" in notes(unmarked)


def test_rows_committed_to_an_open_database_change_its_digest(tmp_path):
    def reported():
        assert main(["report", str(tmp_path / "mine"), "--out", str(tmp_path / "out")]) == 0
        book = openpyxl.load_workbook(tmp_path / "out/results.xlsx")
        records = [row[3] for row in book["Fits"].values if row[2] == "records"]
        return records, list(book["Sources"].values)[1][1]

    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/sources.yml").write_text("tables:\n  log: {file: s.sqlite, layout: logbook}")
    with closing(sqlite3.connect(path := tmp_path / "mine/s.sqlite")) as database:
        database.execute("PRAGMA journal_mode=wal")
        BOOK.to_sql("log", database, index=False)
        before, stored = reported(), path.read_bytes()
        database.execute("DELETE FROM log WHERE year > 2018")
        database.commit()
        after = reported()
        assert path.read_bytes() == stored
        assert after[1] == file_digest(path) != before[1]
    assert (before[0], after[0]) == ([1200], [800])


def test_grades_are_questioned_even_without_trips():
    fit = la.standardise_cpue(graded(grade=["all", "A", "B"]).drop(columns="trip"))
    assert "effort_counted_once" in [check.key for check in fit.failed]


def test_a_copy_is_noticed_under_a_new_record_number():
    twice = pd.concat([BOOK, BOOK[BOOK.year == 2018]], ignore_index=True)
    assert "200 rows (1200 to 1399)" in notes(validate(twice.assign(id=twice.index), "logbook"))
