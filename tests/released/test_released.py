"""What each release promised, recorded from it: 1 is commit 1f5b4ac, and 2 is dd5f34e.

Never regenerate these files.
"""

import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from released.recorded import TOLERANCE
from released.surface import surface

from lobster_analysis.book.kernels import Kernels
from lobster_analysis.cli import main
from lobster_analysis.records.folder import folder_tables
from lobster_analysis.tables.folder import folder_sources

HERE = Path(__file__).parent
SURFACES = {n: json.loads((HERE / f"surface_{n}.json").read_text("utf-8")) for n in (1, 2)}
NOTEBOOKS = {n: zipfile.ZipFile(HERE / f"notebooks_{n}.zip") for n in (1, 2)}


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize(("release", "name"), [(n, k) for n in SURFACES for k in SURFACES[n]])
def test_released_names_and_arguments_stay(today, release, name):
    for member, old in SURFACES[release][name].items():
        new = today[name][member]
        if old:
            positional = [p for p in old if "POSITIONAL" in p[1]]
            assert new[: len(positional)] == positional
            assert all(p in new for p in old), member
            assert all(p[2] or p[1].startswith("VAR") for p in new if p not in old), member


def test_a_folder_in_format_1_opens_whole(tmp_path, capsys):
    zipfile.ZipFile(HERE / "folder_1.zip").extractall(tmp_path)
    assert main(["check", str(tmp_path)]) == 0
    assert capsys.readouterr().out.count("will run on") >= 8
    sources = folder_sources(tmp_path)
    assert len(sources) == 17
    for source in sources:
        typed, read = pd.read_csv(source.path), source.read()
        assert read.shape == typed.shape
        numbers = typed.select_dtypes("number")
        pd.testing.assert_frame_equal(read[numbers.columns], numbers, check_dtype=False)


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    zipfile.ZipFile(HERE / "records_2.zip").extractall(folder)
    return folder


def test_a_records_folder_in_format_1_opens_whole(records):
    tables = {one.layout: one.table for one in folder_tables(records)}
    with closing(sqlite3.connect(records / "survey.sqlite")) as database:
        animals, lifts = (
            database.execute(f"SELECT COUNT(*) FROM {name}").fetchone()[0]
            for name in ("LOBSTER", "POT")
        )
    assert tables["measurements"]["count"].sum() == animals
    assert len(tables["pots"]) == lifts
    assert len(tables["surveys"]) == len(pd.read_csv(records / "removals.csv"))
    assert len(tables["tag_returns"]) == 55


def test_a_report_on_those_records_keeps_what_the_released_workbook_held(records, tmp_path):
    assert main(["report", str(records), "--out", str(tmp_path)]) == 0
    released = pd.read_excel(HERE / "results_2.xlsx", sheet_name=None)
    today = pd.read_excel(tmp_path / "results.xlsx", sheet_name=None)
    for name, old in released.items():
        assert set(old) <= set(today[name])
        if "estimate" in old:
            keys = list(old.loc[:, :"estimate"])[:-1]
            both = old.merge(today[name], on=keys, suffixes=("_old", ""))
            assert len(both) == len(old)
            # Corrected since: the joint model's year effect moves its estimates by under 1%.
            allowed = np.where(both["method"] == "Joint", 0.01, TOLERANCE["rtol"])
            assert np.isclose(both["estimate"], both["estimate_old"], allowed, 0, True).all()


@pytest.fixture(scope="module")
def kernels():
    with closing(Kernels(building=False)) as started:
        yield started


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "name"), [(n, name) for n in NOTEBOOKS for name in NOTEBOOKS[n].namelist()]
)
def test_a_downloaded_notebook_runs(kernels, release, name):
    notebook = nbformat.reads(NOTEBOOKS[release].read(name).decode(), 4)
    kernels.run(notebook, allow_errors=False)
    assert any(cell.get("outputs") for cell in notebook.cells)
