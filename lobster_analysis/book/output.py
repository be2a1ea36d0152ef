"""The output folder, which may also hold other people's files. Those are never touched."""

import contextlib
import hashlib
import json
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..results import listed
from .chapters import BuildError


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_digest(path: Path) -> str:
    """A database's digest takes in its write-ahead log, where committed rows may still be."""
    parts = [path, Path(f"{path.resolve()}-wal")]
    return digest(b"".join(p.read_bytes() for p in parts if p.is_file())) if path.is_file() else ""


@dataclass(frozen=True)
class Output:
    """A manifest holds the digest of each file that a build wrote, and a stamp of its source."""

    folder: Path
    command: str = "build"  # each keeps its own manifest, so a book and a report can share a folder

    @property
    def private(self) -> Path:
        return self.folder / f".lobster-{self.command}"

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        self.private.mkdir(parents=True, exist_ok=True)
        try:
            with FileLock(self.private / "lock", timeout=0):
                yield
        except Timeout:
            message = f"Another {self.command} is writing to {self.folder}. Wait for it."
            raise BuildError(message) from None

    def is_current(self, stamp: str) -> bool:
        manifest = self._manifest()
        return manifest["stamp"] == stamp and all(
            self._is_ours(n, manifest) for n in manifest["files"]
        )

    def require_free(self, names: Iterable[str]) -> None:
        manifest, taken = self._manifest(), []
        for name in names:
            path = self.folder / name
            parents = [self.folder / parent for parent in Path(name).parents[:-1]]
            if any(os.path.lexists(p) and (p.is_symlink() or not p.is_dir()) for p in parents) or (
                os.path.lexists(path) and not self._is_ours(name, manifest)
            ):
                taken.append(name)
        if taken:
            raise BuildError(
                f"This would overwrite {listed(taken, 5)} in {self.folder}, which lobster "
                f"{self.command} did not write or which has been edited since. Move it, or choose "
                "another --out."
            )

    def publish(self, built: Path, stamp: str) -> None:
        """Move a finished book in, and remove what is left of the one before."""
        files = sorted(path for path in built.rglob("*") if path.is_file())
        new = {path.relative_to(built).as_posix(): [file_digest(path)] for path in files}
        self.require_free(new)
        manifest = self._manifest()
        old = manifest["files"]
        with _uninterrupted():
            # If the power fails midway, the next build must know both books' files as its own.
            self._record("", {name: old.get(name, []) + new.get(name, []) for name in old | new})
            for name in new:
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                (built / name).replace(self.folder / name)
            for name in old.keys() - new.keys():
                if self._is_ours(name, manifest):
                    (self.folder / name).unlink()
            self._record(stamp, new)

    def _is_ours(self, name: str, manifest: dict[str, Any]) -> bool:
        path = self.folder / name
        return path.resolve() == path and file_digest(path) in manifest["files"].get(name, [])

    def _manifest(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.private / "manifest.json").read_text("utf-8")))
        except (OSError, ValueError):
            return {"stamp": "", "files": {}}

    def _record(self, stamp: str, files: dict[str, list[str]]) -> None:
        unfinished = self.private / "manifest.part"
        unfinished.write_text(json.dumps({"stamp": stamp, "files": files}), "utf-8")
        unfinished.replace(self.private / "manifest.json")


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    on_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
