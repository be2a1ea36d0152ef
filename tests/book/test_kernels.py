"""A forked kernel must behave as one that was started afresh."""

import subprocess
import sys
from contextlib import closing

import nbformat
import psutil
import pytest
from nbclient.exceptions import DeadKernelError

from lobster_analysis.book import kernels
from lobster_analysis.tables.bundled import ROOT

pytestmark = pytest.mark.skipif(not kernels.CAN_FORK, reason="kernels are forked only on Linux")


@pytest.fixture(scope="module")
def forked():
    with closing(kernels.Kernels()) as started:
        yield started


def shown(started, *cells):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    started.run(notebook, allow_errors=False)
    return [output.get("data") or output.text for cell in notebook.cells for output in cell.outputs]


def test_it_shows_the_same_tables_and_figures(forked, monkeypatch):
    cells = [
        "import os, pandas as pd\nfrom lobster_analysis.book import show\nshow.start()",
        "os.listdir()",
        "wide = pd.DataFrame({f'a long heading {i}': [1, i] for i in range(12)})\nwide",
        "wide.T.plot();",
    ]
    monkeypatch.setattr(kernels, "CAN_FORK", False)
    with closing(kernels.Kernels()) as plain:
        expected = shown(plain, *cells)
    assert "image/png" in expected[-1]
    assert shown(forked, *cells) == expected


def test_one_chapter_cannot_change_the_next(forked):
    shown(forked, "import lobster_analysis as la\ndel la.load")
    assert shown(forked, "import lobster_analysis as la\nprint(la.load.__name__)") == ["load\n"]


def test_jax_says_nothing_of_a_graphics_card(forked):
    card = (
        "import os\n"
        "exists = os.path.exists\n"
        "os.path.exists = lambda path: path == '/dev/nvidia0' or exists(path)"
    )
    assert shown(forked, card, "import jax\nprint(jax.numpy.abs(-1))") == ["1\n"]


def test_a_death_is_noticed_and_the_next_chapter_runs(forked):
    with pytest.raises(DeadKernelError):
        shown(forked, "import os\nos._exit(1)")
    assert shown(forked, "print(2)") == ["2\n"]


def test_a_kernel_ends_with_its_chapter(forked):
    (pid,) = shown(forked, "import os\nprint(os.getpid())")
    psutil.wait_procs([p for p in psutil.process_iter() if p.pid == int(pid)], timeout=10)
    assert not psutil.pid_exists(int(pid))


def test_importing_the_package_reads_no_table():
    """A chapter would not be seen to have read it, and so would outlive a change to it."""
    code = (
        "import sys\n"
        "sys.addaudithook(lambda event, args: event == 'open' and print(args[0]))\n"
        "import lobster_analysis"
    )
    opened = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert str(ROOT / "lobster_analysis") in opened
    assert str(ROOT / "data") not in opened
