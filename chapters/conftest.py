"""Lets nbval run the chapters, which are Markdown notebooks."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import jupytext
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile


class ChapterFile(IPyNbFile):
    def collect(self) -> Iterator[IPyNbCell]:
        self.nb = jupytext.read(self.path, fmt="myst")
        code = [cell for cell in self.nb.cells if cell.cell_type == "code"]
        for number, cell in enumerate(code):
            yield IPyNbCell.from_parent(
                self, name=f"Cell {number}", cell_num=number, cell=cell, options=defaultdict(bool)
            )


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> ChapterFile | None:
    return ChapterFile.from_parent(parent, path=file_path) if file_path.suffix == ".md" else None
