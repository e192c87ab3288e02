"""An input that is a SQL query. Its result is saved to a file, and read like any other."""

import os
import subprocess
import sys
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, quote_plus, urlsplit

from stockpoint.erp.reading import file_query
from stockpoint.erp.reading.headers import find_layout
from stockpoint.erp.reading.saved import BATCH_ROWS, save_rows, saved_records
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.spec import Spec
from stockpoint.errors import DataError, SettingsError
from stockpoint.project.folder import Project

if TYPE_CHECKING:
    from sqlalchemy import URL

QUERY = "query"


def save_query(project: Project, spec: Spec, folder: Path) -> Path:
    target = folder / "result"
    if spec.section.url:
        _save_database_rows(project, spec, target)
    else:
        _save_file_rows(project, spec, target)
    return target


def _save_file_rows(project: Project, spec: Spec, target: Path) -> None:
    memory = f"{project.settings.compute.memory_limit_gb}GB"
    places = os.pathsep.join(str(Path(place).absolute()) for place in sys.path)
    done = subprocess.run(
        [sys.executable, "-P", "-m", file_query.__name__, str(target.absolute()), memory],
        input=spec.section.query.encode(),
        capture_output=True,
        cwd=project.root,
        env=os.environ | {"PYTHONPATH": places},
        check=False,
    )
    if done.returncode == file_query.NO_SELECT:
        raise SettingsError(f"inputs.{spec.name}.query must be one select statement.")
    if done.returncode:
        cause = done.stderr.decode(errors="replace") or f"exit status {done.returncode}"
        raise DataError(
            f"inputs.{spec.name}.query failed: {cause}\nCorrect the query. Its file names count "
            "from the project folder."
        )


def _save_database_rows(project: Project, spec: Spec, target: Path) -> None:
    from sqlalchemy.exc import SQLAlchemyError  # slow to import, and seldom needed

    variable = spec.section.password_env
    if variable and variable not in os.environ:
        raise SettingsError(
            f"inputs.{spec.name}.password_env names no environment variable that is set. It takes "
            "a variable's name, such as ERP_PASSWORD, and never the password itself. Set that "
            "variable to the database password."
        )
    password = os.environ[variable] if variable else ""
    try:
        _fetch(_address(project, spec, password), spec.section.query, target)
        return
    except ImportError as error:
        cause = f"its driver is not installed ({error}). Install it with pip"
    except (SQLAlchemyError, ValueError) as error:
        cause = f"{getattr(error, 'orig', None) or error}".strip()
        cause += "\nCheck url, password_env and query"
    forms = (_for_odbc(password), password)
    for secret in filter(None, (*forms, quote(password, safe=""), *map(quote_plus, forms))):
        cause = cause.replace(secret, "***")
    # Raised out here, so that no log can reach the driver's own error through this one.
    raise DataError(f"inputs.{spec.name}: the database could not be read: {cause}.")


def _address(project: Project, spec: Spec, password: str) -> "URL":
    from urllib.request import url2pathname

    from sqlalchemy import make_url

    url = make_url(spec.section.url)
    if url.get_backend_name() == "sqlite" and url.database:
        is_uri = url.database.startswith("file:")
        name = url2pathname(urlsplit(url.database).path) if is_uri else url.database
        read_only = {**url.query, "mode": "ro", "uri": "true"}
        return url.set(database=(project.root / name).as_uri(), query=read_only)
    if password and (text := url.query.get("odbc_connect")):
        # The driver is given this text in place of the rest of the address.
        with_password = f"{str(text).rstrip('; ')};PWD={{{_for_odbc(password)}}}"
        return url.update_query_dict({"odbc_connect": with_password})
    return url.set(password=password) if password else url


def _for_odbc(password: str) -> str:
    return password.replace("}", "}}")


def _fetch(url: "URL", query: str, target: Path) -> None:
    from sqlalchemy import NullPool, create_engine

    engine = create_engine(url, poolclass=NullPool)
    options = {"stream_results": True, "no_parameters": True, "postgresql_readonly": True}
    # The transaction is never committed.
    with engine.connect().execution_options(**options) as database:
        result = database.exec_driver_sql(query)
        rows = chain.from_iterable(result.partitions(BATCH_ROWS))
        save_rows(chain([list(map(str, result.keys()))], rows), target)


def database_sheet(path: Path, spec: Spec) -> Sheet:
    records = partial(saved_records, path, 0)  # the header, so that the rows count from 1
    return Sheet(QUERY, spec, find_layout([next(records())], spec), records, ["a database query"])
