"""A workbench on a free port of 127.0.0.1, and a client that acts as its pages do."""

import html
import json
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import duckdb
import uvicorn

from stockpoint.project.folder import Project
from stockpoint.workbench.access import Access
from stockpoint.workbench.app import build_app
from stockpoint.workbench.state import open_workbench

TOKEN = "a-token-for-the-tests-only"


class Answer(NamedTuple):
    status: int
    headers: dict
    content: bytes

    @property
    def text(self):
        return self.content.decode()

    @property
    def json(self):
        return json.loads(self.content)

    def attribute(self, name):
        return html.unescape(re.search(rf'data-{name}="([^"]*)"', self.text)[1])

    def data(self, name):
        return [json.loads(own) for own in re.findall(rf"data-{name}='([^']*)'", self.text)]


class Client:
    def __init__(self, port, headers=None):
        self.port = port
        self.link = f"http://127.0.0.1:{port}/?token={TOKEN}"
        own = {"Cookie": f"stockpoint_{port}={TOKEN}", "Origin": f"http://127.0.0.1:{port}"}
        self.headers = own if headers is None else headers

    def request(self, method, path, body=None, **headers):
        """A header of None is left out."""
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        sent = {name: value for name, value in (self.headers | named).items() if value is not None}
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path, body, sent)
            answer = connection.getresponse()
            return Answer(answer.status, dict(answer.getheaders()), answer.read())
        finally:
            connection.close()

    def get(self, path, status=200, **query):
        answer = self.request("GET", f"{path}?{urlencode(query)}")
        assert answer.status == status, answer.text
        return answer

    def post(self, path, page=None, status=200, **fields):
        """Any question is confirmed, unless it is what is expected."""
        answer, _ = self.insist(path, page, status != 428, **fields)
        assert answer.status == status, answer.text
        return answer.json

    def insist(self, path, page=None, confirms=True, **fields):
        """As sent from `page`, or else from one that was drawn just now. Gives the questions
        too."""
        page, confirmed = page or self.get("/decisions"), []
        shown = {"seen_decision_id": page.attribute("seen"), "plan_version": page.attribute("plan")}
        while True:
            body = json.dumps(shown | fields | {"confirmed": confirmed})
            answer = self.request("POST", path, body, X_CSRF_Token=page.attribute("csrf"))
            if answer.status != 428 or not confirms:
                return answer, confirmed
            confirmed.append(answer.json["question"])

    def run(self, path="/data/run", **fields):
        """Gives the Data screen once the run has ended."""
        self.post(path, **fields)
        while "data-running" in (page := self.get("/data")).text:
            time.sleep(0.2)
        return page

    def drop(self, name, content):
        token = self.get("/decisions").attribute("csrf")
        return self.request(
            "POST", f"/data/drop?{urlencode({'name': name})}", content, X_CSRF_Token=token
        )

    def listed(self, **filters):
        return self.get("/stock", **filters).data("item")


def publish(folder, statement):
    """Swaps in a changed file, as a run does."""
    draft = shutil.copy(folder / "stockpoint.duckdb", folder / "draft.duckdb")
    with duckdb.connect(draft) as database:
        database.execute(statement)
    Path(draft).replace(folder / "stockpoint.duckdb")


@contextmanager
def served(folder, port=0):
    """In this process, which starts faster than the command."""
    project = Project.at(folder)
    with (
        socket.create_server(("127.0.0.1", port)) as listener,
        open_workbench(project) as workbench,
    ):
        port = listener.getsockname()[1]
        app = build_app(workbench, Access(project.settings.workbench, port, TOKEN, "ana"))
        server = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="off", ws="none"))
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield Client(port)
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def command(folder):
    """`stockpoint workbench` itself. Gives its process and the link that it printed."""
    arguments = ["workbench", folder, "--port", "0", "--no-browser"]
    with subprocess.Popen(
        [sys.executable, "-m", "stockpoint", *arguments], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()
