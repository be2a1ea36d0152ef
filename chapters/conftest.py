"""Lets nbval run the chapters, which are Markdown notebooks.

The build runs each one unchanged. Here it runs as a download does: in an empty folder, without the
cells that only put numbers in the prose, and with the edits in tests/student.py.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import pytest
from jupyter_client import KernelManager
from nbval.kernel import CURRENT_ENV_KERNEL_NAME, RunningKernel
from nbval.plugin import IPyNbCell, IPyNbFile
from student import RAW, cells_to_run, edit

from lobster_analysis.book.adapt import for_the_study
from lobster_analysis.book.chapters import as_notebook
from lobster_analysis.book.kernels import Kernels

KERNELS = pytest.StashKey[Kernels]()


class ChapterCell(IPyNbCell):
    def runtest(self) -> None:
        super().runtest()
        if markup := re.search(RAW + "|% headline", str(self.test_outputs), re.MULTILINE):
            self.raise_cell_error(f"Its output shows the book's markup: {markup[0]}")


class ChapterFile(IPyNbFile):
    def collect(self) -> Iterator[IPyNbCell]:
        self.nb = for_the_study(as_notebook(self.path.read_text("utf-8")))
        code = cells_to_run(self.nb)
        edit(self.path.stem, code)
        for number, cell in enumerate(code):
            yield ChapterCell.from_parent(
                self, name=f"Cell {number}", cell_num=number, cell=cell, options=defaultdict(bool)
            )

    def setup(self) -> None:
        self.folder = TemporaryDirectory(ignore_cleanup_errors=True)
        with patch("nbval.kernel.KernelManager", self._manager):
            self.kernel = RunningKernel(CURRENT_ENV_KERNEL_NAME, cwd=self.folder.name)

    def _manager(self, **options: object) -> KernelManager:
        """One that forks its kernel, so that the chapters share their imports."""
        if KERNELS not in self.config.stash:
            self.config.stash[KERNELS] = Kernels(building=False)
            self.config.add_cleanup(self.config.stash[KERNELS].close)
        self.config.stash[KERNELS].supply(manager := KernelManager(**options))
        return manager

    def teardown(self) -> None:
        super().teardown()
        self.folder.cleanup()


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> ChapterFile | None:
    return ChapterFile.from_parent(parent, path=file_path) if file_path.suffix == ".md" else None
