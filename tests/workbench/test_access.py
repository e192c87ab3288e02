import re
import socket
from urllib.parse import urlsplit

import pytest
from projects import copy_project, stockpoint, write_project
from workbenches import TOKEN, Client, command, served

from stockpoint.workbench import app

ROUTES = [route for page in app._PAGES for route in page.ROUTES]
CHANGES = sorted(route.path for route in ROUTES if "POST" in route.methods)
APPROVERS_ONLY = [
    "/meeting/targets",
    "/outlook/adopt",
    "/settings/change",
    "/sign-off/assign",
    "/sign-off/reopen",
    "/sign-off/sign",
]
TEAM = """
[workbench]
proxy_url = "https://plan.example.com"
viewers = ["vera"]
planners = ["Paul"]
approvers = ["anna"]
"""


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    with served(write_project(tmp_path_factory.mktemp("own"), "workbench.max_file_mb = 1")) as one:
        yield one


@pytest.fixture(scope="module")
def signed_in(sample_project, tmp_path_factory):
    """A client whose requests are those that the proxy passes on for a user."""
    folder = copy_project(sample_project, tmp_path_factory.mktemp("team") / "project")
    with (folder / "stockpoint.toml").open("a", encoding="utf-8") as settings:
        settings.write(TEAM)
    headers = {"Host": "plan.example.com", "Origin": "https://plan.example.com"}
    headers["X-Stockpoint-Token"] = TOKEN
    with served(folder) as plain:
        yield lambda name: Client(plain.port, headers | {"X-Forwarded-User": name})


@pytest.mark.parametrize(
    "cookie", [None, "stockpoint_{}=wrong", "stockpoint_{}=", "stockpoint_{}=é"]
)
def test_without_the_token_every_address_is_refused(own, cookie):
    cookie = cookie and cookie.format(own.port)
    addresses = [(min(route.methods), route.path) for route in ROUTES]
    for method, path in [*addresses, ("GET", "/static/main.js"), ("GET", "/?token=wrong")]:
        assert own.request(method, path, Cookie=cookie).status == 401, path


def test_scripts_and_styles_are_served_and_nothing_beside_them(own):
    names = re.findall(r'"(/static/[^"#]+)', own.get("/data").text)
    assert {"/static/main.js", "/static/layout.css"} <= set(names)
    for name in names:
        own.get(name)
    own.get("/static/../app.py", status=404)


def test_the_link_sets_a_cookie_that_no_script_can_read_under_a_strict_policy(own):
    answer = own.request("GET", f"/data?token={TOKEN}", Cookie=None)
    assert answer.status == 200
    assert "HttpOnly" in answer.headers["set-cookie"]
    assert TOKEN not in answer.text
    policy = answer.headers["content-security-policy"]
    assert {"default-src 'none'", "frame-ancestors 'none'"} <= set(policy.split("; "))
    assert "unsafe" not in policy


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(own, header):
    token = own.get("/data").attribute("csrf")
    assert own.request("GET", "/data", **header).status == 403
    assert own.request("POST", "/data/discard", "{}", X_CSRF_Token=token, **header).status == 403


def test_every_change_needs_the_pages_own_token_and_an_origin(own):
    token = own.get("/data").attribute("csrf")
    for path in CHANGES:
        for forged in ({}, {"X_CSRF_Token": "guess"}, {"X_CSRF_Token": token, "Origin": None}):
            assert own.request("POST", path, "{}", **forged).status == 403, path
        assert own.request("GET", path).status == 405, path


def test_the_proxys_header_means_nothing_unless_a_proxy_is_set(own):
    claim = {"X_Forwarded_User": "anna", "X_Stockpoint_Token": TOKEN}
    assert own.request("GET", "/data", Cookie=None, **claim).status == 401
    assert "anna" not in own.request("GET", "/data", **claim).text


@pytest.mark.parametrize(
    "name",
    [
        "../x.csv",
        "a/b.csv",
        "..\\x.csv",
        ".hidden.csv",
        "x.py",
        "con.csv",
        "x.csv\n",
        "x" * 300 + ".csv",
    ],
)
def test_a_dropped_file_needs_a_plain_name(own, name):
    assert own.drop(name, b"a,b").status == 422
    own.get("/data/file", name=name, status=404)


def test_a_file_or_a_form_over_its_limit_is_refused_and_leaves_nothing(own):
    assert own.drop("large.csv", b"x" * 1_000_001).status == 413
    assert "large.csv" not in own.get("/data").text
    assert own.drop("Aufträge 06 (2).csv", b"x" * 1_000_000).status == 200
    own.post("/data/discard", name="x" * 1_000_000, status=413)


@pytest.mark.parametrize(
    ("name", "refused"), [("vera", CHANGES), ("paul", APPROVERS_ONLY), ("anna", [])]
)
def test_each_role_may_look_and_may_change_only_what_is_its_own(signed_in, name, refused):
    user = signed_in(name)
    token = user.get("/stock").attribute("csrf")
    # A body that no form takes gets past the role's check, and changes nothing.
    answers = {
        path: user.request("POST", path, "[]", X_CSRF_Token=token).status for path in CHANGES
    }
    assert answers == {path: 403 if path in refused else 422 for path in CHANGES}


def test_a_decision_bears_the_name_that_the_proxy_gave(signed_in):
    paul, vera = signed_in("paul"), signed_in("vera")
    paul.post("/stock/decide", action="accept", items=paul.listed()[:1])
    assert "<td>paul</td>" in vera.get("/decisions").text
    others = vera.get("/stock").attribute("csrf")
    assert paul.request("POST", "/stock/decide", "{}", X_CSRF_Token=others).status == 403


def test_behind_a_proxy_a_request_needs_its_secret_a_user_and_a_role(signed_in):
    anna = signed_in("anna")
    assert anna.request("GET", "/", X_Stockpoint_Token=None).status == 401
    assert anna.request("GET", f"/?token={TOKEN}", X_Stockpoint_Token=None).status == 401
    assert anna.request("GET", "/", X_Forwarded_User=None).status == 401
    assert signed_in("stranger").request("GET", "/").status == 403


def test_the_command_prints_a_working_link_and_cleans_up_when_it_is_stopped(tmp_path):
    with command(write_project(tmp_path)) as (process, link):
        address = urlsplit(link)
        anyone = Client(address.port, {})
        assert address.hostname == "127.0.0.1"
        assert anyone.request("GET", "/data").status == 401
        assert anyone.request("GET", f"/data?{address.query}").status == 200
    assert process.returncode == 0
    assert [path for path in (tmp_path / ".stockpoint/workbench").iterdir() if path.is_dir()] == []


def test_a_taken_port_or_a_proxy_without_a_secret_stops_the_command(tmp_path, monkeypatch):
    monkeypatch.delenv("STOCKPOINT_WORKBENCH_TOKEN", raising=False)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = stockpoint("workbench", write_project(tmp_path), "--port", port, status=1)
    assert "--port" in refused.err
    refused = stockpoint("workbench", write_project(tmp_path, TEAM), status=2)
    assert "STOCKPOINT_WORKBENCH_TOKEN" in refused.err
