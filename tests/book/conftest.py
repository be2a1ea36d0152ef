import os
import shutil

import pytest

from lobster_analysis.book.build import build
from lobster_analysis.tables.bundled import ROOT

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = next(
        filter(None, map(shutil.which, ["chromium", "google-chrome", "chromium-browser"])), None
    )
    if not found:
        (pytest.fail if os.environ.get("LOBSTER_NEEDS_BROWSER") else pytest.skip)(
            "Chromium is not installed"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture(scope="session")
def book():
    """The book as it ships. This builds it into _build/html, unless that is up to date."""
    build(ROOT / "_build/html")
    return ROOT / "_build/html"
