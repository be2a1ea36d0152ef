"""Units are honoured, labels are merged only openly, and an unneeded column blocks nothing."""

import numpy as np
import pandas as pd
import pytest

import lobster_analysis as la
from lobster_analysis import words
from lobster_analysis.cli import main
from lobster_analysis.tables import find_label, select_columns, validate
from lobster_analysis.tables.design import gaps, not_pooled
from lobster_analysis.tables.units import split_heading


@pytest.fixture
def read(tmp_path):
    def read(text, layout, **options):
        (tmp_path / "mine.csv").write_text(text, "utf-8")
        return la.read(tmp_path / "mine.csv", layout, **options)

    return read


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        *((h, "°F") for h in ["Temp (°F)", "Temp [F]", "temp_F", "Temp (deg F)", "Temp℉"]),
        *((h, "°F") for h in ["Temp (ºF)", "temp_degF", "Temp, °F (LGR S/N: 1, SEN S/N: 1)"]),
        *((h, "lb") for h in ["Catch (lbs)", "catch_lb", "Catch in pounds", "Catch (lb, whole)"]),
        *((h, "in") for h in ["Size (in)", "size_inches", "Size (inches CL)"]),
        *((h, "t") for h in ["Catch (t)", "Catch (metric tons)", "Catch (in tonnes)"]),
        ("Size (mm CL)", "mm"),
        ("Catch ('000 t)", "'000 t"),
        ("Rate (kg/pot)", "kg/pot"),
        *((h, None) for h in ["Removed (cumulative)", "Legal (>105 mm)", "pot_no", "catch_rate"]),
        *((h, None) for h in ["legal_size_m", "small_f", "Size (F)", "Temp (min/max)"]),
    ],
)
def test_the_unit_in_a_heading(heading, unit):
    assert split_heading(heading)[1] == unit


@pytest.mark.parametrize(
    ("top", "options"),
    [
        ("Date,Temperature (°F)", {}),
        ("Date,temperature_f", {}),
        ("Date,Temperature\n,°F", {}),
        ('Date,"Water, °F"', {"columns": {"Water, °F": "temperature"}}),
        ("Date,Temperature", {"units": {"temperature": "Fahrenheit"}}),
    ],
)
def test_fahrenheit_becomes_celsius_once(read, top, options):
    table = read(f"{top}\n2001-01-20,32\n2001-02-20,41\n2001-03-20,68\n", "temperature", **options)
    assert table.temperature.tolist() == [0, 5, 20]
    assert validate(table, "temperature").temperature.tolist() == [0, 5, 20]
    assert " to °C" in table.attrs["notes"][0]


def test_a_dataframes_headings_count_too():
    table = pd.DataFrame({"date": ["2001-01-20"], "Temperature (°F)": [41]})
    assert validate(table, "temperature").temperature.tolist() == [5]


def test_the_assessments_tables_become_tonnes_and_millimetres(read):
    catches = read("year,season,legal_catch (lb)\n2000,aw,1000\n2000,ss,0\n", "stock_catches")
    assert catches.legal_catch[0] == pytest.approx(0.45359237)
    top = "sex,released,recaptured,release_size (cm),recapture_size (inches)"
    tags = read(f"{top}\nm,2000-01-20,2001-01-20,4.6,2\n", "tag_growth")
    assert tags.iloc[0, 3:].tolist() == [46, 50.8]


def test_other_units_are_carried_and_a_legal_size_follows_the_size(read):
    animals = read("survey,pot,size (cm),legal_size (mm)\npre,1,10.5,105\n", "measurements")
    assert animals.legal_size[0] == animals["size"][0] == 10.5
    assert animals.attrs["units"] == {"size": "cm", "legal_size": "cm"}


def test_per_cent_in_a_heading(read):
    rows = "2000,1,5,9,0.8\n2000,2,4,9,0.8%\n"
    table = read(f"year,month,catch,effort,exploitation (%)\n{rows}", "monthly_fishery")
    assert table.exploitation.tolist() == [0.008, 0.008]


@pytest.mark.parametrize(
    ("text", "layout", "named"),
    [
        ("date,temperature (kg)\n2001-01-20,3\n", "temperature", '"kg"'),
        ("survey,legal (kg),undersized\npre,3,4\n", "pots", 'counts, not "kg"'),
        ("survey,legal (000s),undersized\npre,3,4\n", "pots", 'counts, not "000s"'),
        ("survey,pot,size (g)\npre,1,500\n", "measurements", '"g" is not a unit of length'),
        ("year,season,legal_catch (tons)\n2000,aw,1\n2000,ss,1\n", "stock_catches", '"tons"'),
    ],
)
def test_a_unit_that_cannot_be_right_is_refused_by_name(read, text, layout, named):
    with pytest.raises(la.DataError, match=f"mine.csv, column .*{named}"):
        read(text, layout)


def test_a_folders_shared_unit_does_not_stop_a_count_of_the_same_name(tmp_path):
    (tmp_path / "sources.yml").write_text("units: {catch: kg}")
    (tmp_path / "surveys.csv").write_text("year,survey,catch,effort,removed\n1,pre,9,5,0\n")
    assert main(["check", str(tmp_path)]) == 0


def test_a_unit_is_forgotten_when_its_column_is_rescaled():
    surveys = la.load("port_davey_surveys")
    assert validate(surveys.query("year > 1996"), "surveys").attrs["units"] == {"removed": "kg"}
    for factor in (0.001, 2.2):
        rescaled = surveys.assign(removed=surveys.removed * factor)
        assert validate(rescaled, "surveys").attrs["units"] == {}


def labelled(*labels):
    return select_columns(pd.DataFrame({"group": labels}), {"group": "label"})


@pytest.mark.parametrize("labels", [("AA", "Aa", "aa"), ("A", "a", "B"), ("AaBb", "AAbb", "aabb")])
def test_labels_whose_case_may_matter_stay_apart(labels):
    with pytest.warns(la.FitWarning, match="kept apart"):
        assert tuple(labelled(*labels).group) == labels


def test_spelling_variants_merge_and_the_merge_is_reported_once():
    with pytest.warns(la.FitWarning, match='"Control" and "control " were all read as "Control"'):
        table = labelled("Control", "control ", "Control", "bait")
    assert set(table.group) == {"Control", "bait"}
    assert len(select_columns(table, {"group": "label"}).attrs["notes"]) == 1
    assert labelled("Control", "bait").attrs["notes"] == []


def test_labels_can_be_mapped_case_by_case(read):
    rows = "survey,legal,undersized,site\npre,1,1,Red\npre,1,1,red\n"
    table = read(rows, "pots", labels={"site": {"Red": "north", "red": "south"}})
    assert table.site.tolist() == ["north", "south"]


def test_check_reports_a_merge(tmp_path, capsys):
    (tmp_path / "pots.csv").write_text("survey,legal,undersized\nSpring,1,1\nspring,1,1\n")
    assert main(["check", str(tmp_path)]) == 0
    assert 'pots.csv: In column "survey", "Spring" and "spring"' in capsys.readouterr().out


@pytest.mark.parametrize("dates", [["3-May", "4-May"], ["", "2001-05-20"], ["03/04/2001"] * 2])
def test_an_unneeded_date_blocks_nothing_and_loses_no_row(read, dates):
    rows = "".join(f"pre,{pot},100,{date}\n" for pot, date in enumerate(dates))
    animals = read(f"survey,pot,size,Date\n{rows}", "measurements")
    assert animals.date.notna().tolist() == [bool(date) for date in dates]
    with pytest.raises(la.DataError, match="no year|missing|ambiguous"):
        validate(animals, "measurements", need=["date"])


@pytest.mark.parametrize("day", ["23-May", "May 23", "23/5", "23rd May"])
def test_a_needed_date_takes_its_year_from_a_column_or_asks(read, day):
    table = read(f"Year,Date,Temperature\n2004,{day},9\n", "temperature")
    assert table.date[0] == pd.Timestamp("2004-05-23")
    for text in (f"Date,Temperature\n{day},9\n", f"Year,Date,Temperature\n2004/05,{day},9\n"):
        with pytest.raises(la.DataError, match='row 2, column "Date": .* has no year'):
            read(text, "temperature")


@pytest.mark.parametrize("name", ["Year", "fishing_year", "SiteID", "Reef name", "stock"])
def test_a_column_that_separates_is_named(name):
    assert name in not_pooled(pd.DataFrame({name: [1, 1, 2]})).remedy
    assert not not_pooled(pd.DataFrame({name: [1, 1, 2]})).passed
    assert not_pooled(pd.DataFrame({name: [1, 1, np.nan]})).passed


def test_other_columns_do_not_cry_wolf():
    table = pd.DataFrame({"area": [2.5, 3.1], "site_depth": [4, 9], "week": [1, 2]})
    assert not_pooled(table).passed


def test_gaps():
    assert gaps([1, 2, 4, 5, 5]) == [(2, 4)]
    assert gaps(pd.date_range("2001-01-01", periods=9, freq="MS")) == gaps([7]) == []


def test_named_columns_are_converted_too():
    table = pd.DataFrame({"share (%)": [0.5], "Temp (°F)": [41]})
    clean = select_columns(table, {"share (%)": "rate", "Temp (°F)": "temperature"})
    assert clean.iloc[0].tolist() == [0.005, 5]


def test_repeated_rows_from_two_stocks_are_not_called_duplicates(read):
    with pytest.raises(la.DataError, match='several values of "area", so give each'):
        read("year,settlement,area\n2000,1,north\n2000,2,south\n", "settlement")


def test_labels_that_were_kept_apart_are_neither_guessed_at_nor_recased():
    assert find_label("Aa", ["AA", "Aa"], "group") == "Aa"
    with pytest.raises(la.DataError, match='Use one of: "AA", "Aa"'):
        find_label("aA", ["AA", "Aa"], "group")
    assert [words.key(name) for name in ("aa", "aabb", "large_male")] == [
        "aa",
        "aabb",
        "Large male",
    ]


def test_a_column_that_was_set_aside_names_its_file_and_row_when_it_is_needed(read):
    rows = "year,survey,catch,removed,Undersized\n1,pre,9,0,7\n1,post,4,50,few\n"
    with pytest.raises(la.DataError, match='mine.csv, row 3, column "Undersized": "few"'):
        la.index_removal(read(rows, "surveys"), model="joint")
