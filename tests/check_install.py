"""Installs the product as users do, and runs it away from the checkout. `make install-check`."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
import urllib.parse
import urllib.request
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
SOURCE = "assets erp methods pipelines project quality reports sql workbench"
NOT_COPIED = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "stockpoint-demo")
# Root may write anywhere, unless it gives up that right.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override,-fowner"] if os.geteuid() == 0 else []
ASSETS = b'{"query": "{assetNodes {assetKey {path} assetMaterializations {partition}}}"}'


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The work tree as a git repository of its own, free of earlier builds."""
    folder = shutil.copytree(CHECKOUT, tmp_path_factory.mktemp("git") / "source", ignore=NOT_COPIED)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for arguments in (["init"], ["add", "."], ["commit", "--message", "All"]):
        run(*git, *arguments)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, repository, cwd=folder)
    (path,) = folder.glob("*.whl")
    return path


def test_the_wheel_holds_all_of_the_source_and_nothing_outside_stockpoint(repository, wheel):
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    listed = run(
        "git", "ls-files", *SOURCE.split(), ":(glob)*.py", "py.typed", cwd=repository
    ).split()
    assert packed == {f"stockpoint/{name}" for name in listed}


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_demo_orders_ui_and_workbench_run_from_a_read_only_install(
    route, repository, wheel, tmp_path
):
    prefix, empty, home = (tmp_path / name for name in ("environment", "empty", "home"))
    run(sys.executable, "-m", "venv", prefix)
    # The dependencies are borrowed from this environment; its own Stockpoint is not.
    (packages,) = prefix.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    source = wheel if route == "wheel" else f"git+{repository.as_uri()}"
    run(prefix / "bin/pip", "install", "--no-deps", "--ignore-installed", source)
    run("chmod", "-R", "a-w", prefix)
    empty.mkdir()
    home.mkdir()
    kept = {name: os.environ[name] for name in ("PATH",)}
    options = {"cwd": empty, "env": kept | {"HOME": str(home), "TMPDIR": tempfile.gettempdir()}}
    try:
        probe = (
            "import os, stockpoint as s; print(s.__path__[0], os.access(s.__path__[0], os.W_OK))"
        )
        found = run(*AS_A_USER, prefix / "bin/python", "-c", probe, **options)
        assert found.split() == [str(packages / "stockpoint"), "False"]
        stockpoint = [*AS_A_USER, prefix / "bin/stockpoint"]
        assert "is published" in run(*stockpoint, "demo", **options)
        example = re.search(r"```python\n(.*?)```", (repository / "README.md").read_text(), re.S)[1]
        assert "4711" in run(*AS_A_USER, prefix / "bin/python", "-c", example, **options)
        assert len(list(empty.glob("stockpoint-demo/outputs/*/report.html"))) == 3
        assets = assets_in_ui(stockpoint, options)
        assert len(assets["recommendations"]) == 3
        (ordered,) = empty.glob("stockpoint-demo/outputs/orders/*")
        assert "To order" in run(
            *stockpoint, "orders", "stockpoint-demo", "--date", ordered.name, **options
        )
        assert "Stock review" in workbench_page(stockpoint, options)
    finally:
        run("chmod", "-R", "u+w", prefix)


def workbench_page(stockpoint, options):
    """The first page, once every script and style sheet that it names has been served too."""
    browser = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
    )
    command = [*stockpoint, "workbench", "stockpoint-demo", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as server:
        try:
            link = next(m[0] for line in server.stdout if (m := re.search(r"http://\S+", line)))
            page = browser.open(link, timeout=120).read().decode()
            files = re.findall(r'"(/static/[^"]+)"', page)
            assert files
            assert all(browser.open(urllib.parse.urljoin(link, name)).read() for name in files)
            return page
        finally:
            server.terminate()


def assets_in_ui(stockpoint, options):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", ASSETS, {"Content-Type": "application/json"}
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    in_background = ["sh", "-c", 'trap "" INT; exec "$@"', "sh"]
    command = [*in_background, *stockpoint, "ui", "stockpoint-demo", "--port", str(port)]
    with subprocess.Popen(command, **options) as server:
        try:
            for _ in range(120):
                assert server.poll() is None
                with suppress(OSError), direct.open(request, timeout=30) as response:
                    if nodes := json.load(response)["data"]["assetNodes"]:
                        return {n["assetKey"]["path"][0]: n["assetMaterializations"] for n in nodes}
                time.sleep(1)
        finally:
            server.terminate()
            assert server.wait(90) == 0
    raise AssertionError("the UI did not show any asset")
