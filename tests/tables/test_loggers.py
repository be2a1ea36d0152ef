import numpy as np
import pandas as pd
import pytest

import lobster_analysis as la
from lobster_analysis.cli import main

TIMES = pd.date_range("2023-07-07 09:00", "2024-08-14 15:00", freq="3h")
WATER = 9 + 6 * np.cos(2 * np.pi * (TIMES.day_of_year - 230).to_numpy() / 365.25)
AIR = np.r_[WATER[:-2], 31, 45.782]
CELSIUS = "Temp, °C (LGR S/N: 10001000, SEN S/N: 1)"


def export(folder, heading=CELSIUS, values=WATER, form="%m/%d/%y %I:%M:%S %p", title="Reef_0001"):
    lines = [f'"Plot Title: {title}"', f'"#","Date Time, GMT-04:00","{heading}","Stopped (S/N: 1)"']
    lines += [
        f"{i},{t:{form}},{v:.3f}," for i, (t, v) in enumerate(zip(TIMES, values, strict=True))
    ]
    path = folder / "logger.csv"
    path.write_text("\n".join([*lines, f"9000,{TIMES[-1]:{form}},,Logged"]), "utf-8-sig")
    return path


@pytest.mark.parametrize("form", ["%m/%d/%y %I:%M:%S %p", "%y/%m/%d %H:%M", "%d.%m.%Y %H:%M"])
def test_an_export_opens_unedited(tmp_path, form):
    table = la.read(export(tmp_path, form=form), "temperature")
    assert table["date"].tolist() == TIMES.normalize().tolist()
    cycle = la.temperature_cycle(table)
    assert cycle.estimate("amplitude") == pytest.approx(6, abs=0.02)
    assert all(check.passed for check in cycle.checks)
    assert not table.attrs["notes"]


@pytest.mark.parametrize(
    ("heading", "title"),
    [
        (CELSIUS.replace("°C", "°F"), "Reef C"),
        ("Ch:1 - Temperature (°F)", ""),
        ("Temp (*F) #2000", ""),
        ("Water_temp_F", ""),
        ("TempF", ""),
        ("Temp", "Reef, degrees Fahrenheit"),
    ],
)
def test_fahrenheit_is_converted(tmp_path, heading, title):
    table = la.read(export(tmp_path, heading, 32 + 0.6 * WATER, title=title), "temperature")
    np.testing.assert_allclose(table["temperature"], WATER / 3, atol=1e-3)


def test_unlabelled_fahrenheit_is_refused_until_it_is_named(tmp_path):
    path = export(tmp_path, "Temp", 32 + 0.6 * WATER)
    with pytest.raises(la.DataError, match="too warm"):
        la.read(path, "temperature")
    assert la.read(path, "temperature", units={"temperature": "°F"})["temperature"].max() == 5


def test_a_letter_in_the_title_is_not_a_unit(tmp_path):
    path = export(tmp_path, "Temp", title="Station (F)")
    assert la.read(path, "temperature")["temperature"].max() == 15


def test_a_column_of_units_is_honoured(tmp_path):
    (tmp_path / "t.csv").write_text("date,unit,temperature\n2020-01-01,F,41\n2020-02-01,F,32\n")
    assert la.read(tmp_path / "t.csv", "temperature")["temperature"].tolist() == [5, 0]


def test_readings_out_of_the_water_are_reported_and_can_be_left_out(tmp_path, capsys):
    path = export(tmp_path, values=AIR)
    with pytest.warns(la.FitWarning, match="out of the water on 14 Aug 2024"):
        table = la.read(path, "temperature")
    assert f"left out: row {len(TIMES) + 2}." in table.attrs["notes"][-1]
    assert table["temperature"].max() == 31
    assert main(["check", str(path)]) == 0
    assert "out of the water" in capsys.readouterr().out

    table = la.read(path, "temperature", deployed=("2023-07-08", "2024-08-13"))
    assert (table["temperature"].max(), len(table)) == (15, len(TIMES) - 11)
    (tmp_path / "sources.yml").write_text("tables:\n  logger: {deployed: [2023-07-08, 2024-08-13]}")
    assert main(["check", str(tmp_path)]) == 0
    assert "out of the water" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "deployed", ["2023-07-08", ("8/7/23", "9/8/24"), ("2024-01-01", "2023-08-01")]
)
def test_faulty_dates_of_deployment(tmp_path, deployed):
    with pytest.raises(la.DataError, match=r"such as \[2023-07-07, 2024-08-14\]"):
        la.read(export(tmp_path), "temperature", deployed=deployed)


def test_two_sensors_need_a_choice(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("Date Time,Air temp (°C),Water temp (°F)\n2020-01-01 10:00,20,41\n")
    with pytest.raises(la.DataError, match="choose among"):
        la.read(path, "temperature")
    table = la.read(path, "temperature", columns={"Water temp (°F)": "temperature"})
    assert table["temperature"].tolist() == [5]


@pytest.mark.parametrize("separator", ";\t")
def test_commas_in_headings_are_not_the_separator(tmp_path, separator):
    text = "#;Date Time, GMT+01:00;Temp, °F (S/N: 1, 2)\n1;25.07.23 09:00;41,9\n"
    (tmp_path / "t.csv").write_text(text.replace(";", separator), "utf-8")
    assert la.read(tmp_path / "t.csv", "temperature")["temperature"].tolist() == [5.5]
