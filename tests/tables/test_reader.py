import csv
import datetime as dt
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lobster_analysis as la
from lobster_analysis.tables import files
from lobster_analysis.tables.examples import example_of
from lobster_analysis.tables.layouts import LAYOUTS
from lobster_analysis.tables.reader import read_file
from lobster_analysis.tables.schema import ReadOptions

CLEAN = "year,survey,catch_rate,effort,removed\n1996,pre,1.22,49,0\n1996,mid,0.35,99,37708\n"
MONTHLY = "year,month,catch,effort,exploitation\n2000,11,400,100,0.6\n2000,12,200,100,0.6\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content, layout="surveys", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return la.read(path, layout, **options)

    return read_content


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def cells(text):
    return list(csv.reader(text.splitlines()))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        ("Relevés à Port Davey\n\n" + CLEAN).encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ",").replace("37708", "37.708"),
        CLEAN.replace("37708", '"37,708"'),
        CLEAN.replace("37708", "37 708"),
        CLEAN.replace("\n", ",,\r\n,,,\r\n")
        .replace("survey,", "survey,,")
        .replace("e,1", "e,,1")
        .replace("d,0", "d,,0"),
        CLEAN.replace("catch_rate", " Catch Rate ")
        .replace("removed", "REMOVED (kg)")
        .replace("pre", "Pre."),
        CLEAN.replace("1996,pre", "1996/97,pre").replace("1996,mid", "1996-1997,mid"),
        CLEAN.replace("removed\n", "removed\n,,per pot,-,kg\n"),
        CLEAN.replace("49", "４９").replace("mid", "ｍｉｄ"),
        workbook(Notes=[["About these data"]], Data=[["Surveys"], [], *cells(CLEAN)]),
    ],
    ids=lambda _: "",
)
def test_ordinary_variants_read_as_the_clean_file(read, content):
    pd.testing.assert_frame_equal(read(content), read(CLEAN))


def test_months_percentages_and_missing_marks(read):
    worded = MONTHLY.replace(",11,", ",November,").replace(",12,", ",dec,").replace("0.6", "60%")
    pd.testing.assert_frame_equal(read(worded, "monthly_fishery"), read(MONTHLY, "monthly_fishery"))
    for mark in ("", "NA", "n/a", "#N/A", "-", ".", "NaN"):
        assert np.isnan(read(CLEAN.replace("0.35", mark)).catch_rate[1])


@pytest.mark.parametrize(
    "date",
    [
        "2003-11-25",
        "25/11/2003",
        "11/25/03",
        "25 Nov 2003",
        "November 25, 2003",
        "20031125",
        37950,
        dt.datetime(2003, 11, 25, 9),
    ],
)
def test_dates(read, date):
    table = read(workbook(Data=[["Date", "Temperature"], [date, 14.5]]), "temperature")
    assert table.date[0] == pd.Timestamp("2003-11-25")


@pytest.mark.parametrize(
    ("content", "layout", "option", "column", "expected"),
    [
        (
            "date,temperature\n03/04/2003,12\n",
            "temperature",
            {"day_first": True},
            "date",
            pd.Timestamp("2003-04-03"),
        ),
        ('catch,effort\n"1,234",2\n', "depletion", {"decimal": "."}, "catch", 1234),
        ("survey,legal,undersized\npre,1.048,2\n", "pots", {"decimal": ","}, "legal", 1048),
        (
            "survey,legal,undersized\nвесна,1,2\n".encode("cp1251"),
            "pots",
            {"encoding": "cp1251"},
            "survey",
            "весна",
        ),
        (
            workbook(A=cells(CLEAN), B=cells(CLEAN.replace("49", "7"))),
            "surveys",
            {"sheet": "B"},
            "effort",
            7,
        ),
    ],
    ids=["dates", "comma", "point", "code page", "sheets"],
)
def test_an_ambiguous_file_says_how_to_settle_it(read, content, layout, option, column, expected):
    name = next(iter(option))
    with pytest.raises(la.DataError, match=rf"sources.yml set {name}: .* pass {name}=.* to read"):
        read(content, layout)
    assert read(content, layout, **option)[column][0] == expected


@pytest.mark.parametrize(
    ("content", "layout", "message"),
    [
        ("survey,legal,undersized\npre,-2,1\n", "pots", 'table.csv, row 2, column "legal": "-2"'),
        (
            "survey,legal,undersized\npre,2.5,1\n",
            "pots",
            '"2.5" is not possible here. Enter a whole',
        ),
        (CLEAN.replace("0.35", "-9999"), "surveys", '"-9999" looks like a code'),
        (CLEAN.replace("99", "0").replace("106", "1996"), "surveys", 'row 3, column "effort": "0"'),
        (CLEAN.replace("mid", "PRE"), "surveys", "is also in row 2"),
        (
            CLEAN + "1996,post,0.1,9,30031\n",
            "surveys",
            'row 4, column "removed": 1996 falls from 37,708 to 30,031',
        ),
        (
            CLEAN + "Total,,,148,37708\n",
            "surveys",
            'row 4, column "year": "Total" marks a totals row',
        ),
        (
            MONTHLY.replace("0.6", "65"),
            "monthly_fishery",
            r'"65" is not possible here.*65% is 0.65',
        ),
        (CLEAN.replace("removed", "remvoed"), "surveys", 'no column "removed". Is it "remvoed"'),
        (CLEAN.replace("effort", "efort"), "surveys", 'column "efort": is this "effort"'),
        (CLEAN.replace("0.35", "0,35"), "surveys", "beyond the last heading"),
        (CLEAN.replace("0.35", "#DIV/0!"), "surveys", '"#DIV/0!" is a spreadsheet'),
        ("setting,value\nclasses,inf\nclass_width,2\n", "stock_settings", '"inf" cannot be read'),
        (CLEAN.splitlines()[0], "surveys", "headings but no rows"),
        ("", "surveys", "holds the headings"),
        (b"PK\x03\x04 truncated", "surveys", "damaged"),
        (b"\x89PNG\x00\x00\x01", "surveys", "not a text file"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_are_named(read, content, layout, message):
    with pytest.raises(la.DataError, match=message):
        read(content, layout)


def test_every_fault_is_listed_at_once_under_the_users_heading(read):
    with pytest.raises(la.DataError) as caught:
        read(
            "Trip,Keepers,undersized\na,-1,1\nb,1,x\n",
            "pots",
            columns={"Trip": "survey", "Keepers": "legal"},
        )
    assert [line.split(":")[0] for line in str(caught.value).splitlines()] == [
        'table.csv, row 2, column "Keepers"',
        'table.csv, row 3, column "undersized"',
    ]


def test_files_past_the_limits_are_refused_at_once(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_MB", 1)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 3_000_000)
    with pytest.raises(la.DataError, match="unpacks to 3 MB"):
        read(content.getvalue())
    monkeypatch.setattr(files, "MAX_FILE_MB", 1e-5)
    with pytest.raises(la.DataError, match="over the limit"):
        read(CLEAN)


def test_a_misspelt_large_layout_is_not_taken_for_a_small_one(tmp_path):
    path = tmp_path / "logbooks.csv"
    path.write_text(MONTHLY.replace("exploitation", "explotation"))
    with pytest.raises(la.DataError, match='no column "exploitation"'):
        read_file(path, None, ReadOptions(), {})


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_way_of_saving_gives_the_same_table_and_layout(tmp_path, layout):
    rng, clean = np.random.default_rng(len(layout)), example_of(layout).read().head(104)
    if layout == "tag_returns":
        clean = clean.query("stock == 'south_males'")
    for _ in range(6):
        separator, decimal = [(",", "."), (";", ","), ("\t", "."), ("\t", ",")][rng.integers(4)]
        respell = rng.choice([str.upper, str.title, lambda name: f" {name.replace('_', ' ')} "])
        saved = clean[rng.permutation(clean.columns)].rename(columns=respell)
        for column in saved.select_dtypes("datetime"):
            saved[column] = saved[column].dt.strftime(
                str(rng.choice(["%Y-%m-%d", "%d %b %Y", "%Y/%m/%d"]))
            )
        path, how = tmp_path / "saved", {}
        if rng.random() < 0.3:
            saved.to_excel(
                path,
                index=False,
                startrow=rng.integers(3),
                startcol=rng.integers(2),
                engine="openpyxl",
            )
        else:
            text = saved.to_csv(
                index=False,
                sep=separator,
                decimal=decimal,
                float_format="%.7f",
                lineterminator=rng.choice(["\n", "\r\n"]),
            )
            path.write_bytes(
                ("Données\n\n" * rng.integers(2) + text).encode(
                    rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
                )
            )
        found = read_file(path, None, ReadOptions(), how)
        assert how["layout"] == layout
        pd.testing.assert_frame_equal(found[clean.columns], clean, check_dtype=False)


def test_damage_never_raises_anything_but_a_data_error(read):
    rng, refused = np.random.default_rng(1), 0
    for content in (CLEAN.encode(), workbook(Data=cells(CLEAN))):
        for _ in range(150):
            damaged = bytearray(content)
            for at in rng.integers(len(damaged), size=2):
                damaged[at] = rng.choice(list(b',;"\n\x00\xff-.9e '))
            try:
                assert 0 < len(read(bytes(damaged))) <= 2
            except la.DataError:
                refused += 1
    assert refused > 100


def test_an_estimator_leaves_the_callers_table_alone():
    table = pd.DataFrame(cells(CLEAN)[1:], columns=cells(CLEAN)[0])
    before = table.copy()
    la.index_removal(table)
    pd.testing.assert_frame_equal(table, before)
