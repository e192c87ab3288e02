from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from projects import copy_project, stockpoint
from small_company import small_company
from workbenches import served


@pytest.fixture
def folder(sample_project, tmp_path):
    return copy_project(sample_project, tmp_path / "project")


@pytest.fixture
def client(folder):
    with served(folder) as own:
        yield own


@pytest.fixture(scope="session")
def planned_company(tmp_path_factory):
    folder = small_company(tmp_path_factory.mktemp("small") / "plan")
    stockpoint("run", folder)
    stockpoint("orders", folder, "--date", "2025-07-01")
    return folder


@pytest.fixture
def small(planned_company, tmp_path):
    return copy_project(planned_company, tmp_path / "small")


@pytest.fixture
def desk(small):
    with served(small) as own:
        yield own


@pytest.fixture(scope="module")
def browse(chromium):
    """Opens a link. A console message, a script's dialog or an outside request fails the test."""
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)

    @contextmanager
    def opened(link, expected=(), width=1440):
        origin, troubles = "{}://{}/".format(*urlsplit(link)), []
        with chromium.new_context(viewport={"width": width, "height": 860}) as context:
            page = context.new_page()
            for event in ("console", "pageerror"):
                page.on(event, lambda what: troubles.append(str(what)))
            page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda own: own.url.startswith(origin) or troubles.append(own.url))
            page.goto(link)
            yield page
        assert [text for text in troubles if not any(own in text for own in expected)] == []

    return opened
