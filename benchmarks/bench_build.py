"""A cold build of the whole book, and an unchanged rebuild."""

import subprocess
import sys
import tempfile
from functools import partial

from timing import seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "lobster_analysis", "build", "--out", out]
        cold, again = (seconds(partial(subprocess.run, command, check=True), 1) for _ in range(2))
    print(f"A cold build: {cold:.0f} s. Unchanged: {again:.1f} s, {cold / again:.0f} times faster")


if __name__ == "__main__":
    main()
