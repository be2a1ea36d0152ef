"""`lobster report`: what its four files say, and what it does to the output folder."""

import hashlib
import html
import re
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from printed import pages_of

import lobster_analysis as la
from lobster_analysis.book.output import Output
from lobster_analysis.cli import main
from lobster_analysis.records.folder import folder_tables
from lobster_analysis.report import build
from lobster_analysis.report.analyses import _ANALYSES, analyse
from lobster_analysis.report.content import blocks
from lobster_analysis.tables.bundled import bundled_source
from lobster_analysis.tables.layouts import LAYOUTS
from lobster_analysis.tables.layouts.stock import STOCK_LAYOUTS

JOINED = "port_davey_joined_surveys"


def folder_of(path, *names):
    path.mkdir(exist_ok=True)
    for name in names:
        shutil.copy(bundled_source(name).path, path)
    return path


def report(folder, out):
    return main(["report", str(folder), "--out", str(out)])


def tight(text):
    """Without spaces, since each format breaks lines in its own way."""
    return "".join(text.split())


def texts(out):
    page = BeautifulSoup((out / "summary.html").read_text("utf-8"), "html.parser")
    word = ElementTree.fromstring(zipfile.ZipFile(out / "summary.docx").read("word/document.xml"))
    pdf = "".join(page.text for page in pages_of(out / "summary.pdf"))
    return [tight(text) for text in (page.body.get_text(), "".join(word.itertext()), pdf)]


def files(out):
    return {path.name: path.read_bytes() for path in out.iterdir() if path.is_file()}


def only_section(folder, table=None):
    if table is not None:
        table.to_csv(folder / "table.csv", index=False)
    (section,), _ = analyse(folder_tables(folder))
    return section


@pytest.fixture(scope="module")
def davey(tmp_path_factory):
    folder = folder_of(tmp_path_factory.mktemp("davey"), JOINED)
    assert report(folder, folder / "out") == 0
    return folder


@pytest.fixture
def earlier(davey, tmp_path):
    """A quick folder of data, and an output folder that holds a report."""
    shutil.copytree(davey / "out", tmp_path / "out")
    return folder_of(tmp_path / "data", "simulated_depletion"), tmp_path / "out"


def test_every_layout_has_an_analysis_or_belongs_to_the_assessment():
    assert LAYOUTS.keys() - _ANALYSES.keys() == {layout.name for layout in STOCK_LAYOUTS}


def test_each_format_has_the_findings_the_comparison_and_the_source(davey):
    surveys = la.load(JOINED)
    joint, one = (la.index_removal(surveys, model=model) for model in ("joint", "1q"))
    digest = hashlib.sha256((davey / f"{JOINED}.csv").read_bytes()).hexdigest()
    wanted = [joint.summary().findings, "The joint model leads, because", *joint.summary().cautions]
    wanted += [*one.formatted("abundance").cells.iloc[:, 1], f"{JOINED}.csv ({digest[:12]})"]
    for text in texts(davey / "out"):
        for phrase in [*wanted, f"lobster-analysis {metadata.version('lobster-analysis')}"]:
            assert tight(phrase) in text
        assert text.count(tight("more than Poisson counts would")) == 1  # three models fail it
        assert tight("(The same check fails for 2qIR and Annual.)") in text
        assert "imulated" not in text
    pages = pages_of(davey / "out/summary.pdf")
    assert len(pages) <= 2 and sum(page.images for page in pages) == 1
    names = zipfile.ZipFile(davey / "out/summary.docx").namelist()
    assert sum(name.endswith(".png") for name in names) == 1
    page = (davey / "out/summary.html").read_text("utf-8")
    assert re.findall(r'(?:src|href)="(\w+)|url\(|<script', page) == ["data"]


def test_the_workbook_has_every_estimate_exactly(davey):
    book = pd.read_excel(davey / "out/results.xlsx", None, dtype=object, keep_default_na=False)
    sheet, checks = book["1 Stock size"], book["Checks"]
    for method, fit in only_section(davey).results.items():
        rows = sheet[sheet.method == method]
        numbers = rows[["estimate", "std_error", "lower", "upper"]].to_numpy()
        numbers = np.where(numbers == "n/a", np.nan, numbers).astype(float)
        np.testing.assert_array_equal(numbers, fit.table.iloc[:, -4:])
        failed = checks[(checks.method == method) & checks.passed.eq(False)]
        assert list(failed.caution) == [check.remedy for check in fit.failed]
        assert all(check.name in rows["failed checks"].iloc[0] for check in fit.failed)
    assert "Infinity" in set(sheet.upper) and sheet.method.nunique() == 5
    units = dict(zip(sheet.quantity, sheet.unit, strict=True))
    assert (units["abundance"], units["exploitation"]) == ("kg", "fraction")


@pytest.mark.parametrize(("fall", "lead"), [(1, "1qIR"), (0.4, "2qIR")])
def test_without_undersized_animals_2qir_leads_only_if_it_is_needed(tmp_path, fall, lead):
    rng, taken = np.random.default_rng(1), np.linspace(0.1, 0.8, 8)
    rows = pd.DataFrame({"year": np.repeat(range(2001, 2009), 2), "survey": ["pre", "post"] * 8})
    rows["removed"] = np.c_[0 * taken, 1000 * taken].ravel()
    rows["catch"] = rng.poisson((1000 - rows.removed) * np.tile([1, fall], 8))
    section = only_section(tmp_path, rows.assign(effort=100))
    assert section.lead == lead and section.preface.startswith(f"{lead} leads")


def test_what_could_not_be_run_is_said_with_its_reason(tmp_path):
    folder = folder_of(tmp_path / "data", "simulated_catch_rates", "simulated_depletion")
    la.load("maatsuyker_surveys").query("year == 1992").to_csv(folder / "one.csv", index=False)
    assert report(folder, tmp_path / "out") == 0
    for text in texts(tmp_path / "out"):
        assert tight("one.csv (2qIR): 2qIR needs at least two years") in text
        assert tight("assessment (simulated_catch_rates.csv) takes minutes") in text
        assert tight("Simulated data. Section 2 must not") in text
        assert tight("2. Depletion (simulated data)") in text and "Stocksize(sim" not in text
    book = pd.read_excel(tmp_path / "out/results.xlsx", None)
    assert book["2 Depletion"].simulated.all() and not book["1 Stock size"].simulated.any()


def test_each_site_in_a_table_of_surveys_gets_its_own_section(tmp_path):
    north = la.load("maatsuyker_surveys").query("year < 1995").assign(site="North")
    south = north.assign(site="South", removed=2 * north.removed)
    pd.concat([north, south]).to_csv(tmp_path / "surveys.csv", index=False)
    fits = [section.results["1qIR"] for section in analyse(folder_tables(tmp_path))[0]]
    small, large = (fit.estimate("abundance", year=1992) for fit in fits)
    assert large == pytest.approx(2 * small) and "At site South" in fits[1].summary().findings


def test_a_long_comparison_says_that_it_is_cut(tmp_path):
    pots = la.load("simulated_pots")
    section = only_section(tmp_path, pd.concat(pots.assign(year=y) for y in range(2001, 2015)))
    (table,) = (block for block in blocks([section], [], {}, "") if block["kind"] == "table")
    assert "last 12 of 14 rows" in table["text"] and table["rows"][-1][0] == "2014"


def test_sizes_are_checked_year_by_year_but_not_survey_by_survey(tmp_path):
    animals = la.load("simulated_measurements")
    animals["season"] = animals.survey.map({"pre": "spring", "post": "autumn"})
    section = only_section(tmp_path, pd.concat(animals.assign(year=y) for y in (2001, 2002)))
    assert list(section.results)[:2] == ["Sizes 2001", "Sizes 2002"] and not section.refused


def test_users_text_stays_text(tmp_path):
    labels = ["=1+1", "+A1", "-2+3", "@SUM(A1)", '#panic("x") // $a_b$ *c* -- \\']
    labels += ["<img src=x.png> </td>&amp;", "bell\x07"]
    place, unit = "=A1 <b>[Île]</b> ] #x:/?*" + "y" * 31, "=<i>kg</i>"
    folder, out, pots = tmp_path / "data", tmp_path / "out", la.load("simulated_pots")
    folder.mkdir()
    pd.concat(pots.assign(site=s) for s in labels).to_csv(folder / "=a&[b]#.csv", index=False)
    la.load("simulated_depletion").to_csv(folder / "days.csv", index=False)
    settings = f"place: '{place}'\ntables:\n  days:\n    units: {{catch: '{unit}'}}\n"
    (folder / "sources.yml").write_text(settings, "utf-8")
    assert report(folder, out) == 0
    wanted = [*labels[:-1], "bell\ufffd", place, unit, "=a&[b]#.csv"]
    for text in texts(out):
        assert not [phrase for phrase in wanted if tight(phrase) not in text]
    assert f"<title>Fishery summary: {html.escape(place)}<" in files(out)["summary.html"].decode()
    book = openpyxl.load_workbook(out / "results.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.value for cell in cells} >= set(wanted)
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left", "x")])
def test_a_run_that_stops_leaves_the_previous_report_whole(earlier, monkeypatch, fault):
    def stop(*_):
        raise fault

    before = files(earlier[1])
    monkeypatch.setattr(build, "write_workbook", stop)
    assert report(*earlier) != 0 and files(earlier[1]) == before


def test_a_faulty_or_empty_folder_leaves_it_whole_too(earlier, capsys):
    folder, out = earlier
    before = files(out)
    (folder / "surveys.csv").write_text("year,survey,removed,catch\n2001,pre,0,many\n")
    assert report(folder, out) == 1 and "surveys.csv, row 2" in capsys.readouterr().err
    slow = folder_of(folder / "slow", "simulated_catch_rates")
    assert report(slow, out) == 1 and "lobster build --data" in capsys.readouterr().err
    assert report(folder_of(folder / "empty"), out) == 1 and "no table" in capsys.readouterr().err
    assert report(slow, slow) == 1 and "is the data folder" in capsys.readouterr().err
    assert files(out) == before


def test_only_its_own_unedited_files_are_replaced(earlier, tmp_path, capsys):
    folder, out = earlier
    (tmp_path / "book").mkdir()
    (tmp_path / "book/index.html").write_text("a book")
    with Output(out).locked():
        Output(out).publish(tmp_path / "book", "stamp")
    before = files(out)
    assert report(folder, out) == 0 and Output(out).is_current("stamp")
    assert {name for name in before if files(out)[name] != before[name]} == set(build.FILES)
    (out / "summary.docx").write_text("with the manager's comments")
    before = files(out)
    assert report(folder, out) == 1 and "overwrite summary.docx" in capsys.readouterr().err
    assert files(out) == before


@pytest.mark.slow
@pytest.mark.parametrize(("option", "count"), [([], len(_ANALYSES)), (["--records"], 4)])
def test_the_examples_run_whole_without_a_kernel_or_sphinx(tmp_path, option, count):
    assert main(["new", str(tmp_path), *option]) == 0
    code = "import sys; from lobster_analysis.cli import main; assert not main(sys.argv[1:]);"
    code += "assert not {'sphinx', 'nbclient', 'jax'} & set(sys.modules)"
    command = [sys.executable, "-c", code, "report", tmp_path, "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "out/summary.html").read_text("utf-8").count("<figure>") == count
