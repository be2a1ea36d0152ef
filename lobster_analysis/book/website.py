"""Run Jupyter Book with warnings fatal, in a process that can do its imports ahead of time."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from .chapters import BuildError, Chapter
from .markup import SELDOM_COLLECT

_PROGRAM = f"""\
{SELDOM_COLLECT}
import atexit, importlib, json, os, sys
atexit.register(_gc.freeze)  # or leaving would take two seconds
from jupyter_book.cli.main import main
for name in ["jupyter_book.sphinx", "myst_nb.sphinx_ext", *sys.argv[1:]]:
    importlib.import_module(name)
for line in sys.stdin:
    staged, work = json.loads(line)
    os.chdir(staged)
    main(["build", staged, "--path-output", work, "-W", "-n", "--keep-going", "-q"])
"""


class Website:
    def __init__(self, chapters: list[Chapter]) -> None:
        text = "\n".join(cell.source for chapter in chapters for cell in chapter.notebook.cells)
        self._documented = re.findall(r"currentmodule:: (lobster_analysis[\w.]*)", text)
        self._process: subprocess.Popen[str] | None = None

    def prepare(self) -> subprocess.Popen[str]:
        """Start the imports, which are a third of the work, and return at once."""
        self._process = self._process or subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, f"{__package__}.extension", *self._documented],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUTF8": "1"},
            encoding="utf-8",
        )
        return self._process

    def build(self, staged: Path, work: Path) -> Path:
        """Returns the folder of HTML."""
        process = self.prepare()
        _, said = process.communicate(json.dumps([str(staged), str(work)]))
        if process.returncode:
            problems = said.split("Traceback")[0].strip() or said
            problems = re.sub(r"\x1b\[[\d;]*m", "", problems).replace(f"{staged}{os.sep}", "")
            raise BuildError(f"Sphinx could not build the pages:\n{problems}")
        html = work / "_build/html"
        shutil.rmtree(html / "_sphinx_design_static", ignore_errors=True)  # also in _static
        shutil.rmtree(html / "_sources", ignore_errors=True)
        # Browsers refuse the theme's early request for its fonts from file://. Its CSS loads them.
        early = re.compile(rb'<link rel="preload" as="font"[^>]*>')
        for page in html.glob("*.html"):
            page.write_bytes(early.sub(b"", page.read_bytes()))
        return html

    def close(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()
