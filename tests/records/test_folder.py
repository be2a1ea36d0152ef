import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import lobster_analysis as la
from lobster_analysis.book import opening
from lobster_analysis.cli import main
from lobster_analysis.records.folder import folder_tables
from lobster_analysis.simulated import records as truth

NAMES = ["TRIP", "SHOT", "POT", "LOBSTER", "TAG_RETURN"]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    assert main(["new", "--records", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def tables(example):
    return {one.layout: one for one in folder_tables(example)}


@pytest.fixture
def folder(example, tmp_path):
    return shutil.copytree(example, tmp_path / "a #1?")


def edit(folder, old, new):
    text = (folder / "sources.yml").read_text()
    assert old in text
    (folder / "sources.yml").write_text(text.replace(old, new))


def check(capsys, path):
    return main(["check", str(path)]), "".join(capsys.readouterr())


def test_the_example_feeds_four_layouts_and_says_where_from(tables):
    assert set(tables) == {"measurements", "pots", "surveys", "tag_returns"}
    assert [path.name for path in tables["surveys"].files] == ["survey.sqlite", "removals.csv"]
    assert all(one.table.attrs["simulated"] for one in tables.values())
    assert len(tables["pots"].table) == 1000


def test_the_joint_model_recovers_the_examples_stock(tables):
    fit = la.index_removal(tables["surveys"].table, model="joint")
    for year, stock in truth.STOCK.items():
        row = fit.row("abundance", year=year)
        assert row.lower < stock < row.upper < 2 * stock
    later = fit.row("relative_catchability", survey="mid")
    assert later.lower < truth.LATER_CATCHABILITY < later.upper < 1


def test_the_examples_tags_recover_the_reporting_rate(tables):
    table = tables["tag_returns"].table
    fit = la.tag_mortality(table, natural_mortality=truth.NATURAL_MORTALITY, fishing="constant")
    assert fit.estimate("reporting_rate") == pytest.approx(truth.REPORTING_RATE, abs=0.03)
    assert fit.estimate("fishing_rate") == pytest.approx(truth.FISHING_MORTALITY, rel=0.1)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_files_and_sheets_give_what_the_database_does(folder, tables, form):
    with closing(sqlite3.connect(folder / "survey.sqlite")) as database:
        frames = {
            name: pd.read_sql(f"SELECT * FROM {name}", database).convert_dtypes() for name in NAMES
        }
    (folder / "survey.sqlite").unlink()
    if form == "xlsx":
        with pd.ExcelWriter(folder / "survey.xlsx") as workbook:
            for name, frame in frames.items():
                frame.to_excel(workbook, sheet_name=name, index=False)
        edit(folder, "survey.sqlite", "survey.xlsx")
    for name, frame in frames.items() if form == "csv" else ():
        frame.to_csv(folder / f"{name}.csv", index=False, sep=";", decimal=",")
        edit(folder, f"sheet: {name}}}", f"file: {name}.csv}}")
    found = folder_tables(folder)
    assert len(found) == 4
    for one in found:
        pd.testing.assert_frame_equal(one.table, tables[one.layout].table)


def test_a_database_in_use_is_read_whole_and_left_untouched(folder, capsys):
    def contents():
        return {path.name: path.read_bytes() for path in folder.iterdir()}

    with closing(sqlite3.connect(folder / "survey.sqlite")) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("INSERT INTO LOBSTER VALUES (1, 1, 77, 'M', 120, NULL)")
        database.commit()
        before = contents()
        assert "an orphan" in check(capsys, folder / "survey.sqlite")[1]
        assert contents() == before
    before = contents()
    assert check(capsys, folder)[1].count("will run on") >= 4
    assert contents() == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sheet: POT}", "sheet: POTS}", 'no table "POTS". Name one of TRIP'),
        ("BAD: flag", "BADD: flag", '"columns" maps "BADD"'),
        ("missing: [-9999]", "", 'table "LOBSTER", row 310, column "CL_MM"'),
        ("legal_size:", "#", 'Set "legal_size"'),
        ("male: 110", "male: big", "must be a number"),
        ("  lobsters:", "  lobster:", 'Did you mean "lobsters"'),
        ("PERIOD: survey", "", 'has a column "survey"'),
    ],
)
def test_faults_in_the_description(folder, capsys, old, new, message):
    edit(folder, old, new)
    status, text = check(capsys, folder)
    assert status == 1
    assert message in text


def test_a_damaged_database(folder):
    path = folder / "survey.sqlite"
    path.write_bytes(path.read_bytes()[:6000])
    with pytest.raises(la.DataError, match="Export it again"):
        folder_tables(folder)


def test_tags_that_are_never_seen_again_stop_nothing(folder, capsys):
    edit(folder, "  returns:", "  #")
    edit(folder, "CAUGHT: date", "")
    status, text = check(capsys, folder)
    assert status == 0
    assert "could not be derived" in text


def test_pots_and_removals_give_surveys_unless_the_folder_has_its_own(tables, tmp_path, example):
    tables["pots"].table.to_csv(tmp_path / "lifts.csv", index=False)
    shutil.copy(example / "removals.csv", tmp_path)
    derived = folder_tables(tmp_path)[-1]
    pd.testing.assert_frame_equal(derived.table, tables["surveys"].table)
    derived.table.to_csv(tmp_path / "mine.csv", index=False)
    assert [one.name for one in folder_tables(tmp_path)] == ["lifts", "mine"]


def test_a_table_of_another_layout_may_be_called_removals(tmp_path):
    (tmp_path / "removals.csv").write_text("catch,effort\n50,1\n30,1\n")
    assert [one.layout for one in folder_tables(tmp_path)] == ["depletion"]


def test_beside_records_the_name_removals_is_enough(folder, tables):
    edit(folder, "layout: removals, ", "")
    pd.read_csv(folder / "removals.csv").assign(catch=5).to_csv(
        folder / "removals.csv", index=False
    )
    pd.testing.assert_frame_equal(folder_tables(folder)[-1].table, tables["surveys"].table)


def test_a_chapter_opens_a_derived_table(example, tables, monkeypatch):
    monkeypatch.setattr(opening, "_own", {})
    opening.use_tables(str(example), {"port_davey_surveys": "derived surveys"})
    pd.testing.assert_frame_equal(opening.load("port_davey_surveys"), tables["surveys"].table)


def test_a_code_is_declared_once_for_any_table(tmp_path):
    path = tmp_path / "days.csv"
    path.write_text("catch,effort\n50,1\n30,-9999.0\n20,ND\n")
    with pytest.warns(la.FitWarning, match=r"missing value in 2 rows \(3 and 4\)"):
        table = la.read(path, "depletion", missing=[-9999, "nd"])
    (tmp_path / "sources.yml").write_text("missing: -9999\n")
    pd.testing.assert_frame_equal(folder_tables(tmp_path)[0].table, table)
    assert table["effort"].isna().tolist() == [False, True, True]


def test_a_file_whose_name_differs_in_case_is_read_once(tmp_path, monkeypatch):
    la.load("port_davey_surveys").to_csv(tmp_path / "Surveys.csv", index=False)
    (tmp_path / "sources.yml").write_text("tables:\n  surveys: {place: North Bay}\n")
    # A second name that opens the file but is not listed, as on Windows and macOS.
    (tmp_path / "surveys.csv").hardlink_to(tmp_path / "Surveys.csv")
    monkeypatch.setattr(type(tmp_path), "iterdir", lambda folder: [folder / "Surveys.csv"])
    (table,) = folder_tables(tmp_path)
    assert (table.path.name, table.place) == ("Surveys.csv", "North Bay")
