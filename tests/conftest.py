import os
import shutil
from pathlib import Path

import pytest

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def pytest_itemcollected(item):
    if {"sample_project", "planned_company", "chromium"} & set(item.fixturenames):
        item.add_marker(pytest.mark.long)


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and sample inputs beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the shared data folder beside the checkout")
    return folder


@pytest.fixture(scope="session")
def sample_project(tmp_path_factory):
    """A small sample company with the cycles 2025-06 and 2025-07 published. Change only copies."""
    from filelock import FileLock
    from projects import stockpoint

    from stockpoint.project.sample import write_sample_company

    base = tmp_path_factory.getbasetemp()
    # The test processes share it.
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "sample_project"
    with FileLock(f"{folder}.lock"):
        if not (folder / "outputs/2025-07").exists():
            write_sample_company(folder, item_count=40, last_month="2025-06")
            stockpoint("run", folder, "--from", "2025-06")
    return folder


@pytest.fixture(scope="module")
def chromium():
    """The system's browser, headless."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs chromium on PATH")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program) as browser,
    ):
        yield browser
