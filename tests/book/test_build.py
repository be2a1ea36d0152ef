"""The build's promises, on a copy of the project with two small chapters."""

import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from lobster_analysis.book.chapters import BuildError
from lobster_analysis.book.output import Output
from lobster_analysis.tables.bundled import ROOT

CHAPTER = """\
---
kernelspec: {name: python3, display_name: Python 3, language: python}
---
# NAME

The answer is {glue:text}`answer`.

```{code-cell} ipython3
import lobster_analysis as la
from lobster_analysis.book import show
show.say(answer=f"[{la.freeman_tukey(la.load('NAME').removed.max()):.1f}]")
```
"""
# A shell's background jobs ignore SIGINT, and their children inherit that.
LOBSTER = """\
import runpy, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
runpy.run_module("lobster_analysis", run_name="__main__")
"""
NAMES = ["maatsuyker_surveys", "port_davey_surveys"]


class Project:
    def __init__(self, root):
        self.root, self.out = root, root / "out"
        for folder in ("lobster_analysis", "data", "chapters"):
            shutil.copytree(ROOT / folder, root / folder, ignore=shutil.ignore_patterns("*.md"))
        shutil.copy(ROOT / "_config.yml", root)
        (root / "chapters/index.md").write_text("# Front\n")
        for name in NAMES:
            (root / f"chapters/{name}.md").write_text(CHAPTER.replace("NAME", name))
        files = ", ".join(f"{{file: chapters/{name}}}" for name in NAMES)
        (root / "_toc.yml").write_text(
            f"root: chapters/index\nparts: [{{caption: A, chapters: [{files}]}}]"
        )

    def start(self, ci="true"):
        command = [sys.executable, "-c", LOBSTER, "build", "--out", "out"]
        environment = os.environ | {"PYTHONPATH": str(self.root), "CI": ci}
        return subprocess.Popen(
            command,
            cwd=self.root,
            env=environment,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def build(self, status=0, ci="true"):
        process = self.start(ci)
        text = process.communicate()[0]
        assert process.returncode == status, text
        return text

    def edit(self, file, old, new):
        text = (self.root / file).read_text("utf-8")
        assert old in text
        (self.root / file).write_text(text.replace(old, new), "utf-8")

    def page(self):
        return (self.out / "port_davey_surveys.html").read_text("utf-8")

    def book(self):
        return {
            p: p.read_bytes()
            for p in self.out.rglob("*")
            if p.is_file() and ".lobster-build" not in p.parts
        }


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"))
    project.out.mkdir()
    (project.out / "thesis.docx").write_text("mine")
    assert str(project.out / "book.pdf") in project.build()
    return project, shutil.copytree(project.root, tmp_path_factory.mktemp("spare") / "copy")


@pytest.fixture
def project(built):
    """The project as it was first built. Its cache names its folder, so it is restored in place."""
    project, spare = built
    shutil.rmtree(project.root)
    shutil.copytree(spare, project.root)
    return project


def test_only_what_read_an_edited_file_runs_again(project):
    assert "[570.0]" in project.page()
    unchanged = project.build()
    assert "Running 0 of 2" in unchanged
    assert "Writing" not in unchanged
    project.edit("data/port_davey_surveys.csv", "81214", "90000")
    assert "Running 1 of 2" in project.build()
    assert "[600.0]" in project.page()
    project.edit("lobster_analysis/experiments/variance.py", "np.sqrt(values) + ", "")
    assert "Running 2 of 2" in project.build()
    assert "[300.0]" in project.page()
    assert (project.out / "thesis.docx").read_text() == "mine"


def test_a_failing_cell_is_named_and_leaves_the_book(project):
    before = project.book()
    project.edit("chapters/port_davey_surveys.md", "show.say", "1 / 0; show.say")
    text = project.build(status=1)
    assert 'Chapter "port_davey_surveys" failed with ZeroDivisionError' in text
    assert project.book() == before


def test_a_librarys_chatter_is_fatal_in_ci_alone(project):
    notice = "import logging; logging.getLogger('fonts').warning('Scanning' + ' fonts'); show.say"
    project.edit("chapters/port_davey_surveys.md", "show.say", notice)
    assert "Scanning fonts" in project.build(status=1)
    assert "Left out of the book: Scanning fonts" in project.build(ci="")
    assert "Scanning fonts" not in project.page()


def test_a_warning_is_fatal(project):
    project.edit("chapters/index.md", "# Front", "# Front\n{numref}`nothing`")
    text = project.build(status=1)
    assert "undefined label" in text


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_build_stopped_in_a_cell_leaves_nothing_running(project, tmp_path, stop):
    os.mkfifo(begun := tmp_path / "begun")
    stall = f"open({str(begun)!r}, 'w').close(); import time; time.sleep(100); show.say"
    project.edit("chapters/port_davey_surveys.md", "show.say", stall)
    with project.start() as process:
        begun.read_text()
        started = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, stop))
        assert "Traceback" not in process.communicate(timeout=60)[0]
    _, alive = psutil.wait_procs(started, timeout=3)
    assert started
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in alive)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(("stop", "during"), [("SIGINT", "Running"), ("SIGKILL", "Typesetting")])
def test_an_interrupted_build_leaves_the_book_and_the_next_works(project, stop, during):
    before = project.book()
    project.edit("chapters/port_davey_surveys.md", 'f"[', f'f"{stop}[')
    with project.start() as process:
        next(line for line in process.stdout if line.startswith(during))
        process.send_signal(getattr(signal, stop))
        assert "Traceback" not in process.stdout.read()
    assert process.returncode != 0
    assert project.book() == before
    project.build()
    assert f"{stop}[" in project.page()


def publish(output, folder, **files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    with output.locked():
        output.publish(folder, "stamp")


def test_only_a_builds_own_unedited_files_are_replaced_or_removed(tmp_path):
    out, built = Output(tmp_path / "out"), tmp_path / "built"
    publish(out, built, stale="1", edited="1", page="1")
    (out.folder / "edited").write_text("mine")
    publish(out, built, page="2")
    assert {p.name: p.read_text() for p in out.folder.iterdir() if p.is_file()} == {
        "edited": "mine",
        "page": "2",
    }
    with pytest.raises(BuildError, match="would overwrite edited"):
        publish(out, built, page="3", edited="3")
    assert (out.folder / "page").read_text() == "2"


def test_two_builds_cannot_share_a_folder(tmp_path):
    with (
        Output(tmp_path).locked(),
        pytest.raises(BuildError, match="Another build"),
        Output(tmp_path).locked(),
    ):
        pass
