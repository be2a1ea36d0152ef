"""Real files need no edits by hand."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import lobster_analysis as la
from lobster_analysis.cli import main
from lobster_analysis.records.folder import folder_tables

POTS = "Stage,Site,legal,undersized,Pots,note\npre,N,4,2,x,\npre,S,9,9,x,a\npost,N,1,3,x,\n"


@pytest.fixture
def pots(tmp_path):
    (tmp_path / "pots.csv").write_text(POTS)
    return tmp_path / "pots.csv"


def test_rows_are_chosen_and_columns_put_aside_and_added(pots):
    options = {"columns": {"Stage": "survey"}, "ignore": ["Pots", "site"], "set": {"year": 2020}}
    table = la.read(pots, "pots", where={"site": "n", "survey": ["pre", "post"]}, **options)
    assert table.to_numpy().tolist()[1][:4] == [2020, "post", 1, 3]
    assert list(table) == ["year", "survey", "legal", "undersized", "note"]
    assert "2 of 3 rows were chosen" in table.attrs["notes"][0]
    assert len(la.read(pots, "pots", where={"note": ""}, **options)) == 2
    (pots.parent / "sources.yml").write_text(
        "tables:\n  pots:\n    columns: {Stage: survey}\n    where: {Site: N}\n"
        "    ignore: [Pots, site]\n    set: {year: 2020}\n"
    )
    pd.testing.assert_frame_equal(folder_tables(pots.parent)[0].table, table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"reef": "N"}}, '"where" names the column "reef", which is not there'),
        ({"where": {"legal": "> 3"}}, "values, not expressions"),
        ({"where": {"Site": "S", "legal": 4}}, "no row meets"),
        ({"where": "Site == 'N'"}, "map columns to values"),
        ({"ignore": "reef"}, '"ignore" names the column "reef"'),
        ({"set": {"site": "W"}}, "already there"),
        ({"set": {"year": [1, 2]}}, "takes one value"),
        ({"where": {"Site": "S"}}, 'row 3, column "Pots"'),
    ],
)
def test_faulty_options_are_explained(pots, options, message):
    with pytest.raises(la.DataError, match=message):
        la.read(pots, "pots", columns={"Stage": "survey"}, **options)


def test_a_real_trial_with_no_sexes_or_seasons_is_reported_unedited(tmp_path, outside):
    trial = outside("lobster_bait_trial_2023").assign(counted=lambda pots: pots.num_short.notna())
    trial.to_csv(tmp_path / "trial.csv", index=False)
    (tmp_path / "sources.yml").write_text(
        "tables:\n  trial:\n    layout: trap_experiment\n"
        "    columns: {bait_type: treatment, num_short: small, num_legalsize: legal}\n"
        "    labels: {treatment: {HERRING: control}}\n"
        "    where: {counted: true}\n    set: {season: summer}\n"
    )
    assert folder_tables(tmp_path)[0].table.small.sum() == trial.num_short.sum()
    assert main(["report", str(tmp_path), "--out", str(tmp_path / "out")]) == 0


def test_a_trial_needs_no_sex(tmp_path):
    pots = la.load("trap_experiment")
    pots["legal"] = pots.pop("legal_females") + pots.pop("legal_males")
    pots["undersized"] = pots.pop("small_females") + pots.pop("small_males")
    pots.to_csv(tmp_path / "mine.csv", index=False)
    [opened] = folder_tables(tmp_path)
    assert opened.layout == "trap_experiment"
    assert opened.table.small.tolist() == pots.undersized.tolist()


def test_a_stale_view_and_latin_1_elsewhere_stop_nothing(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "a.sqlite")) as database:
        database.executescript(
            "CREATE TABLE gone (x); CREATE VIEW stale AS SELECT x FROM gone; DROP TABLE gone;"
            "CREATE TABLE crew (name); INSERT INTO crew VALUES (CAST(x'4a6f73e9' AS TEXT));"
            "CREATE TABLE days (catch, effort, site);"
            "INSERT INTO days VALUES (5, 2, CAST(x'43e170' AS TEXT));"
        )
    assert la.read(path, "depletion").to_numpy().tolist() == [[5, 2, "Cáp"]]
    with pytest.raises(la.DataError, match='table "stale": SQLite reports no such table'):
        la.read(path, "depletion", sheet="stale")


@pytest.mark.parametrize(
    "oddity", ["", "\n", " , \n", "7\n", "7,x\n", "7,2,9\n", '"7\n",2\n', '7,"2\n', '"7",  2\n']
)
@pytest.mark.parametrize("position", [0, 5])
def test_a_long_file_is_read_as_a_short_one_is(tmp_path, oddity, position):
    def read(rows):
        lines = ["5,2\n"] * rows
        lines.insert(position, oddity)
        (tmp_path / "a.csv").write_text('"A title"\n\ncatch,effort\n' + "".join(lines))
        try:
            return la.read(tmp_path / "a.csv", "depletion")[:9].to_csv()
        except la.DataError as error:
            return str(error)

    assert read(3000) == read(10)
