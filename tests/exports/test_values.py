"""Dates, sizes and temperatures are asked whether they could be true."""

import sqlite3
from contextlib import closing

import fisheries
import numpy as np
import pandas as pd
import pytest

import lobster_analysis as la
from lobster_analysis.cli import main
from lobster_analysis.records.folder import folder_tables
from lobster_analysis.tables import validate
from lobster_analysis.tables.layouts.stock import size_checks

TIMES = pd.date_range("2018-08-25", "2019-12-31 23:00", freq="2h")
WATER = (12 + 5 * np.cos(2 * np.pi * (TIMES.day_of_year - 226) / 365.25)).to_numpy().round(2)


def notes(table):
    return " ".join(table.attrs["notes"])


@pytest.fixture
def readings(tmp_path):
    def read(dates, temperature=12.5, **options):
        table = pd.DataFrame({"date": dates, "temperature": temperature})
        table.to_csv(tmp_path / "t.csv", index=False)
        return la.read(tmp_path / "t.csv", "temperature", **options)

    return read


@pytest.mark.parametrize(
    ("typed", "options", "day"),
    [
        ("Wed 2003-11-05", {"day_first": False}, "2003-11-05"),
        ("Wed 2003-11-05", {"day_first": True}, "2003-11-05"),
        ("Wednesday, 11/05/2003", {"day_first": False}, "2003-11-05"),
        ("10:15 AM 25/11/2003", {}, "2003-11-25"),
        ("25-Nov-74", {}, "1974-11-25"),
        ("25/11/65", {}, "1965-11-25"),
        ("25 Nov 03", {}, "2003-11-25"),
        ("43770", {}, "2019-11-01"),
        ("18201", {"epoch": 1970}, "2019-11-01"),
        ("18201", {"epoch": 1900}, "1949-10-30"),
    ],
)
def test_one_rule_for_all_dates(readings, typed, options, day):
    assert str(readings([typed], **options).date[0].date()) == day


@pytest.mark.parametrize(
    ("typed", "setting"), [("18201", "epoch"), ("Wed 05/11/2003", "day_first")]
)
def test_a_date_with_two_readings_is_asked_about(readings, typed, setting):
    with pytest.raises(la.DataError, match=f"row 2.*ambiguous.*{setting}"):
        readings([typed])


@pytest.mark.parametrize("stored", [18201, 18201.0, 1572609600, 2458788.5, 43770])
def test_a_databases_numbers_are_not_taken_for_the_1940s(tmp_path, stored):
    with closing(sqlite3.connect(tmp_path / "a.sqlite")) as database:
        pd.DataFrame({"date": [stored], "temperature": 12.5}).to_sql("T", database, index=False)
    assert str(la.read(tmp_path / "a.sqlite", "temperature").date[0].date()) == "2019-11-01"


def test_dates_in_the_future_or_far_from_their_year_are_questioned(readings):
    assert "in the future, in row 3" in notes(readings(["2020-01-01", "2202-01-02"]))
    animals = pd.DataFrame({"year": 2019, "survey": "pre", "pot": 1, "size": [100, 120]})
    table = validate(animals.assign(date=["2020-03-01", "2015-11-01"]), "measurements")
    assert "far from their row's year, in row 1" in notes(table)


def test_dates_far_from_the_other_tables_are_questioned(tmp_path, capsys):
    fisheries.logbook().to_csv(tmp_path / "logbook.csv", index=False)
    for year, questioned in (1949, True), (2019, False):
        (tmp_path / "temperature.csv").write_text(f"date,temperature\n{year}-10-30,12\n")
        assert main(["check", str(tmp_path)]) == 0
        assert ("far from the years of every other" in capsys.readouterr().out) == questioned


@pytest.mark.parametrize("swapped", ["20%m-%d-%y %H:%M", "%d/%m/%y %H:%M"])
def test_a_logger_whose_dates_a_spreadsheet_swapped_is_refused(readings, swapped):
    true = TIMES.strftime("%m/%d/%y %I:%M:%S %p")
    assert readings(true, WATER).date.tolist() == TIMES.normalize().tolist()
    with pytest.raises(la.DataError, match=r"row \d+.*the date leaps"):
        readings(np.where(TIMES.day <= 12, TIMES.strftime(swapped), true), WATER)


def test_readings_in_another_order_are_not_refused(readings):
    order = np.random.default_rng(1).permutation(len(TIMES))
    for times in TIMES[::-1], TIMES[order], TIMES[4000:].append(TIMES[:4000]):
        assert len(readings(times, WATER)) == len(TIMES)


def test_a_long_spell_indoors_is_reported(readings):
    indoors = (TIMES > "2018-12-10 12:00") & (TIMES < "2019-03-05 12:00")
    table = readings(TIMES, np.where(indoors, 21, WATER))
    assert "out of the water from 10 Dec 2018 to 5 Mar 2019" in notes(table)
    assert not notes(readings(TIMES, WATER))


def test_a_real_logger_that_was_lifted_in_september(outside, readings):
    logger = outside("logger_out_of_water")
    table = readings(logger.date, logger.temperature, deployed=("2023-07-08", "2024-02-13"))
    assert " Sep 2023 to " in notes(table)


LOGGERS = {
    "star_oddi.dat": (
        "#B\tCreated:\t18.03.2022 09:00:00\n#2\tDate & Time:\t1\n"
        "##\tAxis\t0\tTemperature(°C)\tclRed\tFALSE\n##\tSeries\t0\tTemp(°C)\tclRed\t0\n",
        lambda i, time: f"{i}\t{time:%d.%m.%Y %H:%M:%S}\t9,5",
    ),
    "minidot.txt": (
        "0000-000001\nOS REV: 1.0\nTime (sec),  BV (Volts),  T (deg C),  DO (mg/l)\n",
        lambda i, time: f"{time.timestamp():.0f},+3.40, +9.500,+10.100",
    ),
    "ibutton.csv": (
        "1-Wire/iButton Part Number: DS1922L\n\nDate/Time,Unit,Value\n",
        lambda i, time: f"{time:%d/%m/%y %I:%M:%S %p},F,49.1",
    ),
    "envlogger.csv": (
        "custom name, reef\ntemperature, degrees Celsius\n-----,-----\ntime,temp\n",
        lambda i, time: f"{time},9.5",
    ),
}


@pytest.mark.parametrize("name", LOGGERS)
@pytest.mark.parametrize("count", [200, 2000])
def test_common_loggers_open_unedited(tmp_path, name, count):
    head, line = LOGGERS[name]
    lines = (line(i, time) for i, time in enumerate(TIMES[:count]))
    (tmp_path / name).write_text(head + "\n".join(lines), "utf-8")
    [opened] = folder_tables(tmp_path)
    assert opened.table.date.tolist() == TIMES[:count].normalize().tolist()
    assert set(opened.table.temperature) == {9.5}
    assert "repeated" not in notes(opened.table)


def test_centimetres_among_millimetres_are_questioned():
    counts = fisheries.pots()
    animals = fisheries.animals_in(counts).astype({"size": float})
    animals.loc[(animals.survey == "post") & (animals.pot <= 75), "size"] /= 10
    pots = la.count_pots(la.join_survey(counts[["survey", "pot"]], animals, legal_size=110))
    summary = str(la.exploitation_rate(pots, before="pre", after="post", rng=1).summary())
    assert summary.count("to 13.9 are hard to believe") == 1


def test_each_sample_is_checked_for_a_pooled_class():
    def pooled(lengths):
        checks = size_checks({"lengths": lengths}, np.arange(30.0, 93, 2))
        return next(check for check in checks if check.key == "no_plus_group")

    lengths = la.load("simulated_lengths")
    early = lengths.year < lengths.year.median()
    clipped = lengths.assign(size=lengths["size"].mask(early, lengths["size"].clip(upper=65)))
    assert pooled(lengths).passed
    assert not pooled(clipped).passed
    assert "pile up at 64 mm" in pooled(clipped).remedy


def test_a_logger_with_no_readings(readings):
    with pytest.raises(la.DataError, match="headings but no rows"):
        readings([])


def test_fahrenheit_among_celsius_is_questioned(readings):
    days = pd.date_range("2020-01-01", periods=30)
    assert "of this water, in 10 rows" in notes(readings(days, np.repeat([4, 5, 40], 10)))
    assert not notes(readings(days, np.repeat([28, 30, 33], 10)))
