"""What a workbook says of its cells is believed."""

import datetime as dt
import re
import zipfile

import openpyxl
import pytest

import lobster_analysis as la


@pytest.fixture
def sheet(tmp_path):
    def write(rows, *merged, formats=None, epoch=None):
        book = openpyxl.Workbook()
        book.epoch = epoch or book.epoch
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        for cell, form in (formats or {}).items():
            book.active[cell].number_format = form
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return write


def with_result(path, stored):
    """The workbook with this stored for each formula, as another program would have written it."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(rb"<v ?/>|<v></v>", stored, part))
    return path


@pytest.mark.parametrize(
    ("heading", "stored", "form"),
    [
        ("exploitation (%)", 0.88, "0%"),
        ("exploitation", 0.88, "0.0%"),
        ("exploitation (%)", 88, "0"),
        ("exploitation (%)", 88, '0"%"'),
    ],
)
def test_a_per_cent_is_divided_once(sheet, heading, stored, form):
    rows = [["year", "month", "catch", "effort", heading]]
    rows += [[2020, month, 500, 100, stored] for month in (11, 12)]
    table = la.read(sheet(rows, formats={"E2": form, "E3": form}), "monthly_fishery")
    assert table.exploitation.tolist() == pytest.approx([0.88, 0.88])


def test_fractions_under_a_per_cent_sign_are_questioned(tmp_path):
    (tmp_path / "a.csv").write_text("year,month,catch,effort,exploitation (%)\n2020,1,5,9,0.88\n")
    assert "no value is over 1%" in la.read(tmp_path / "a.csv", "monthly_fishery").attrs["notes"][1]


FORMULAS = [["survey", "pot", "size", "count", "hard"], ["pre", 1, 120, "=E2+4", 3]]


@pytest.mark.parametrize("stored", [b"<v></v>", b"<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_refused(sheet, stored):
    path = with_result(sheet(FORMULAS), stored)
    with pytest.raises(la.DataError, match='row 2, column "count": this formula has no stored'):
        la.read(path, "measurements")


def test_a_calculated_formula_gives_its_value(sheet):
    path = with_result(sheet(FORMULAS), b"<v>7</v>")
    assert la.read(path, "measurements")["count"].tolist() == [7]


def test_a_row_of_formulas_does_not_vanish_and_an_unused_one_stops_nothing(sheet):
    with pytest.raises(la.DataError, match="row 3"):
        la.read(sheet([["catch", "effort"], [5, 2], ["=A2", "=B2"]]), "depletion")
    path = sheet([["catch", "effort", "check"], [5, 2, "=A2/B2"], [4, 2, "#DIV/0!"]])
    assert la.read(path, "depletion").catch.tolist() == [5, 4]


@pytest.mark.parametrize("error", ["#REF!", "#BEZUG!", "#NAME?", "Err:502"])
def test_an_error_is_not_an_area(sheet, error):
    path = sheet([["year", "area", "catch", "effort"], [2020, "N", 5, 2], [2021, error, 4, 2]])
    with pytest.raises(la.DataError, match='row 3, column "area": .* is a spreadsheet'):
        la.read(path, "logbook")
    assert len(la.read(path, "logbook", ignore="area")) == 2


def test_a_year_merged_down_holds_for_each_row_but_a_catch_may_not(sheet):
    rows = [
        ["year", "survey", "catch_rate", "removed"],
        [2020, "pre", 1.2, 0],
        [None, "post", 1, 3],
    ]
    assert la.read(sheet(rows, "A2:A3"), "surveys").year.tolist() == [2020, 2020]
    with pytest.raises(la.DataError, match='row 2, column "catch_rate": this cell is merged'):
        la.read(sheet(rows, "A2:A3", "C2:C3"), "surveys")


def test_two_rows_of_headings(sheet):
    rows = [["survey", "pot", "Lobsters", None], [None, None, "legal", "undersized"]]
    path = sheet([*rows, ["pre", 1, 3, 5], ["post", 1, 1, 5]], "A1:A2", "B1:B2", "C1:D1")
    assert la.read(path, "pots").legal.tolist() == [3, 1]


def test_a_unit_in_either_row_of_headings(sheet):
    above = [[None, None, "Catch (kg)", None], ["year", "season", "legal_catch", "illegal_catch"]]
    below = [["year", "season", "legal_catch"], [None, None, "(kg)"]]
    for rows, merged in (above, ["C1:D1"]), (below, ["A1:A2", "B1:B2"]):
        data = [[2020, season, 30000, 500][: len(rows[1])] for season in ("aw", "ss")]
        table = la.read(sheet(rows + data, *merged), "stock_catches")
        assert table.legal_catch.tolist() == [30, 30]


def test_a_heading_over_two_columns_needs_a_choice(sheet):
    rows = [["year", "survey", "catch", None, "removed"], [None, None, "undersized", "legal"]]
    rows += [[2020, "pre", 500, 100, 0], [2020, "post", 450, 50, 300]]
    path = sheet(rows, "A1:A2", "B1:B2", "C1:D1", "E1:E2")
    with pytest.raises(la.DataError, match='merged over "undersized" and "legal"'):
        la.read(path, "surveys")
    assert la.read(path, "surveys", columns={"legal": "catch"}).catch.tolist() == [100, 50]


def test_a_bare_number_counts_from_the_workbooks_own_epoch(sheet):
    path = sheet([["date", "temperature"], [42308, 12]], epoch=dt.datetime(1904, 1, 1))
    assert str(la.read(path, "temperature").date[0].date()) == "2019-11-01"
