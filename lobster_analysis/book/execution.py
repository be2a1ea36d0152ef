"""Run chapters in parallel, and keep each result until something that it read changes."""

import copy
import json
import os
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from .chapters import BuildError
from .kernels import Kernels
from .markup import SELDOM_COLLECT
from .output import digest, file_digest

PACKAGE = Path(__file__).resolve().parent.parent

# The stock cache looks only at a notebook's code. These two cells record what else it read.
_WATCH = f"""\
{SELDOM_COLLECT}
import sys as _sys
_opened = set()
_sys.addaudithook(lambda event, args, add=_opened.add: event == "open" and add(str(args[0])))"""
_REPORT = """\
import json as _json
_modules = [m for name, m in _sys.modules.items() if name.startswith("lobster_analysis")]
print(_json.dumps(sorted({*_opened, *(m.__file__ for m in _modules)})))"""


@dataclass(frozen=True)
class Job:
    name: str
    notebook: NotebookNode
    setup: str = ""  # code to run first, which points the chapter at a user's tables

    @property
    def key(self) -> str:
        code = [cell.source for cell in _code_cells(self.notebook)]
        return digest(json.dumps([self.setup, code, _versions()]).encode())


def execute(
    jobs: list[Job],
    cache: Path,
    watched: list[Path],
    report: Callable[[str], None],
    meanwhile: Callable[[], object],
) -> dict[str, NotebookNode]:
    """Each job's notebook with its outputs. A change to a file under `watched` makes one stale.

    `meanwhile` is called as the last chapters start, if any are stale.
    """
    cache.mkdir(parents=True, exist_ok=True)
    runnable = [job for job in jobs if _code_cells(job.notebook)]
    outputs = {job.name: _cached(job, cache) for job in runnable}
    stale = [job for job in runnable if outputs[job.name] is None]
    report(f"Running {len(stale)} of {len(runnable)} chapters; the rest are unchanged.")
    if stale:
        outputs |= _run_all(stale, cache, watched, report, meanwhile)
    return {job.name: _with_outputs(job.notebook, outputs.get(job.name) or []) for job in jobs}


def _run_all(
    jobs: list[Job],
    cache: Path,
    watched: list[Path],
    report: Callable[[str], None],
    meanwhile: Callable[[], object],
) -> dict[str, list[Any]]:
    # Taken before any run, so that a file edited during the build still counts as changed.
    before = {str(path): file_digest(path) for path in _inputs(watched)}
    outputs = {}
    with closing(Kernels()) as kernels, ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        try:
            futures = {}
            for place, job in enumerate(_slowest_first(jobs)):
                futures[pool.submit(_run, job, cache, watched, before, kernels)] = job
                if place == max(len(jobs) - 3, 0):
                    pool.submit(meanwhile)
            for done, future in enumerate(as_completed(futures), 1):
                name = futures[future].name
                outputs[name], seconds, chatter = future.result()
                report(f"  [{done}/{len(jobs)}] {name} ({seconds:.0f} s)")
                if chatter:
                    report(f"    Left out of the book: {chatter}")
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.kill()
            raise
    return outputs


def _slowest_first(jobs: list[Job]) -> list[Job]:
    """A guess, to keep every core busy to the end: the longest, then from the back of the book."""
    longest = max(jobs, key=lambda job: len(_code_cells(job.notebook)))
    return [longest, *(job for job in reversed(jobs) if job is not longest)]


def _run(
    job: Job, cache: Path, watched: list[Path], before: Mapping[str, Any], kernels: Kernels
) -> tuple[list[Any], float, str]:
    """The cells' outputs, the seconds taken, and anything that was written to stderr."""
    start = time.perf_counter()
    code = [_WATCH, job.setup, *(cell.source for cell in _code_cells(job.notebook)), _REPORT]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, code)))
    try:
        kernels.run(notebook, allow_errors=bool(job.setup))
    except CellExecutionError as error:
        cell = next(c for c in notebook.cells if any("ename" in o for o in c.outputs))
        raise BuildError(
            f'Chapter "{job.name}" failed with {error.ename}: {error.evalue}\n'
            f"in this cell:\n\n{cell.source}"
        ) from None
    except (CellTimeoutError, DeadKernelError) as error:
        raise BuildError(f'Chapter "{job.name}" did not finish: {error}') from None
    _, setup, *outputs, record = (cell.outputs for cell in notebook.cells)
    for output in setup:
        if "ename" in output:
            raise BuildError(f'Chapter "{job.name}": {output["evalue"]}')
    chatter = _written_to("stderr", setup if job.setup else sum(outputs, [])).strip()
    # Libraries talk about the machine (its graphics card, its fonts), which no reader can help.
    if chatter and os.environ.get("CI", "").lower() not in ("", "0", "false"):
        raise BuildError(f'Chapter "{job.name}": {chatter}')
    opened = json.loads(_written_to("stdout", record))
    opened += [str(folder / "sources.yml") for folder in watched]  # even one that is not there yet
    read = {path: before[path] for path in opened if path in before}
    unfinished = cache / f"{job.name}.part"
    unfinished.write_text(json.dumps({"key": job.key, "read": read, "outputs": outputs}), "utf-8")
    unfinished.replace(cache / f"{job.name}.json")
    return outputs, time.perf_counter() - start, chatter


def _written_to(stream: str, outputs: list[Any]) -> str:
    return "".join(output["text"] for output in outputs if output.get("name") == stream)


def _inputs(watched: list[Path]) -> Iterable[Path]:
    yield from PACKAGE.rglob("*.py")
    for path in watched:
        yield from [*path.iterdir(), path / "sources.yml"] if path.is_dir() else [path]


def _cached(job: Job, cache: Path) -> list[Any] | None:
    try:
        entry = json.loads((cache / f"{job.name}.json").read_text("utf-8"))
    except (OSError, ValueError):
        return None
    unchanged = all(file_digest(Path(path)) == seen for path, seen in entry["read"].items())
    return entry["outputs"] if unchanged and entry["key"] == job.key else None


def _with_outputs(notebook: NotebookNode, outputs: list[Any]) -> NotebookNode:
    notebook = copy.deepcopy(notebook)
    for cell, produced in zip(_code_cells(notebook), outputs, strict=True):
        cell.outputs = [nbformat.from_dict(o) for o in produced if o.get("name") != "stderr"]
    return notebook


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@cache
def _versions() -> list[str]:
    names = (
        "numpy",
        "scipy",
        "pandas",
        "statsmodels",
        "matplotlib",
        "seaborn",
        "jax",
        "numpyro",
        "scikit-learn",
    )
    return [str(PACKAGE), *map(metadata.version, names)]
