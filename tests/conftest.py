import gc
import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import pandas as pd
import pytest
from xdist.scheduler import LoadFileScheduling

from lobster_analysis.book.kernels import XLA_FLAGS

matplotlib.use("Agg")

OUTSIDE = Path(os.environ.get("LOBSTER_OUTSIDE_DATA", Path(__file__).parents[2] / "shared/outside"))
# Started in this order, so that both workers end on short files.
LONGEST_FIRST = (
    "tests/book/test_whole_book.py",
    "tests/assessment/",
    "tests/test_properties.py",
    "tests/book/",
    "tests/released/",
    "chapters/",
    "lobster_analysis/",
    "tests/report/",
    "tests/abundance/",
)
# One worker runs each group, so that it compiles, fits or builds each thing once.
TOGETHER = {
    "studies": (
        "tests/assessment/",
        "tests/published/",
        "lobster_analysis/assessment/",
        "lobster_analysis/published/",
    ),
    "the built book": ("tests/book/test_whole_book.py", "tests/book/test_site.py"),
    "every estimator": ("tests/test_properties.py", "tests/released/test_numbers.py"),
}


def pytest_configure(config):
    """Settings that workers, kernels and builds inherit, in a folder that lasts for one run."""
    gc.set_threshold(50_000)
    if hasattr(config, "workerinput"):
        return
    folder = TemporaryDirectory(prefix="lobster-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(folder.cleanup)
    profile = Path(folder.name, "ipython/profile_default")
    profile.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("ipython_kernel_config.py"), profile)
    os.environ.update(
        IPYTHONDIR=str(profile.parent),
        # Compiling the assessment takes ten times as long as fitting it.
        JAX_COMPILATION_CACHE_DIR=str(Path(folder.name, "jax")),
        JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS="0.1",
        JAX_COMPILATION_CACHE_MAX_SIZE=str(2**31),  # only a cache with a limit locks its files
        # Each core has a worker, so XLA's own threads would only compete with them.
        PJRT_NPROC="1",
        JAX_CPU_ENABLE_ASYNC_DISPATCH="0",
        XLA_FLAGS=XLA_FLAGS,
        MALLOC_TOP_PAD_=str(2**26),
    )


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in LONGEST_FIRST])


def pytest_xdist_make_scheduler(config, log):
    class Scheduler(LoadFileScheduling):
        def _split_scope(self, nodeid):
            for group, paths in TOGETHER.items():
                if nodeid.startswith(paths):
                    return group
            return super()._split_scope(nodeid)

    return Scheduler(config, log) if config.getvalue("dist") == "loadfile" else None


@pytest.fixture(scope="session")
def outside():
    """Opens other fisheries' data, whose licences keep them out of this repository."""

    def open_table(name):
        path = OUTSIDE / f"{name}.csv"
        if not path.is_file():
            pytest.skip(f"{name}.csv is not distributed; set LOBSTER_OUTSIDE_DATA to its folder")
        return pd.read_csv(path)

    return open_table


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
