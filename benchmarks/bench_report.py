"""`lobster report` from a cold start, on a table of surveys and on a survey database."""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import seconds

from lobster_analysis.simulated.records import write_records
from lobster_analysis.tables.bundled import bundled_source


def main() -> None:
    with TemporaryDirectory() as scratch:
        surveys, records = Path(scratch, "surveys"), Path(scratch, "records")
        surveys.mkdir()
        shutil.copy(bundled_source("port_davey_joined_surveys").path, surveys)
        write_records(records)
        for folder in (surveys, records):
            command = [sys.executable, "-m", "lobster_analysis", "report", folder]
            command += ["--out", folder / "report"]
            taken = seconds(partial(subprocess.run, command, check=True, capture_output=True))
            print(f"Report on {folder.name}: {taken:.1f} s (target: 20 s)")


if __name__ == "__main__":
    main()
