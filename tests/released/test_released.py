"""What the first release promised, recorded from that release. Never regenerate these files."""

import json
import zipfile
from contextlib import closing
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from released.surface import surface

from lobster_analysis.book.kernels import Kernels
from lobster_analysis.cli import main
from lobster_analysis.tables.folder import folder_sources

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface_1.json").read_text("utf-8"))
NOTEBOOKS = zipfile.ZipFile(HERE / "notebooks_1.zip")


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_and_arguments_stay(today, name):
    for member, old in RELEASED[name].items():
        new = today[name][member]
        if old:
            positional = [p for p in old if p[1] != "KEYWORD_ONLY"]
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
def kernels():
    with closing(Kernels(building=False)) as started:
        yield started


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS.namelist())
def test_a_notebook_from_the_first_edition_runs(kernels, name):
    notebook = nbformat.reads(NOTEBOOKS.read(name).decode(), 4)
    kernels.run(notebook, allow_errors=False)
    assert any(cell.get("outputs") for cell in notebook.cells)
