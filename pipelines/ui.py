"""Serves the Dagster UI and its daemon for one project."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress

from stockpoint.errors import StockpointError
from stockpoint.pipelines.instance import dagster_home, fail_killed_runs, open_instance
from stockpoint.pipelines.progress import say
from stockpoint.project.folder import Project

_HOST = "127.0.0.1"
_SWEEP_SECONDS = 20
_LOCATION = {"module_name": "stockpoint.pipelines.definitions", "location_name": "stockpoint"}


def serve(project: Project, port: int) -> int:
    """Runs until it is interrupted or terminated, and returns the exit status."""
    _require_free(port)
    home = dagster_home(project)
    workspace = home / "workspace.yaml"
    workspace.write_text(json.dumps({"load_from": [{"python_module": _LOCATION}]}), "utf-8")
    command = [sys.executable, "-m", "dagster", "dev", "--workspace", str(workspace)]
    command += ["--host", _HOST, "--port", str(port), "--log-level", "warning"]
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "STOCKPOINT_PROJECT": str(project.root),
        "PYTHONWARNINGS": "ignore",  # Dagster's advice on its own commands is not for our users
    }
    # A shell's background job ignores SIGINT. Dagster would inherit that, and ignore SIGTERM too.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    # The instance is made here, before the server's processes could race to make it.
    with open_instance(project) as instance:
        server = subprocess.Popen(command, cwd=home, env=environment)
        say(f"Starting the Dagster UI at http://{_HOST}:{port} with the schedule. Ctrl+C stops it.")
        try:
            while server.poll() is None:
                fail_killed_runs(project, instance)
                with suppress(subprocess.TimeoutExpired):
                    server.wait(_SWEEP_SECONDS)
        except KeyboardInterrupt:
            return 0
        finally:
            server.terminate()
            server.wait()
    return int(server.returncode != 0)


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise StockpointError(
            f"Port {port} cannot be used ({error.strerror}). Choose another with --port."
        ) from None
