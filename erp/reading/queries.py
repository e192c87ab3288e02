"""An input that is a SQL query. Its result is saved to a file, and read like any other."""

import os
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, quote_plus

import duckdb

from stockpoint.erp.reading.headers import find_layout
from stockpoint.erp.reading.saved import BATCH_ROWS, save_rows, saved_records
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.spec import Spec
from stockpoint.errors import DataError, SettingsError
from stockpoint.project.database import connect
from stockpoint.project.folder import Project
from stockpoint.sql import literal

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
    try:
        with connect(memory_limit=memory, temp_directory=str(target.parent)) as connection:
            connection.execute(f"set file_search_path = {literal(project.root)}")
            statements = connection.extract_statements(spec.section.query)
            if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
                raise SettingsError(f"inputs.{spec.name}.query must be one select statement.")
            # A join returns its rows in any order, and the same inputs must give the same rows.
            connection.sql(spec.section.query).order("all").write_parquet(str(target))
    except duckdb.Error as error:
        raise DataError(
            f"inputs.{spec.name}.query failed: {error}\nCorrect the query. Its file names count "
            "from the project folder."
        ) from None


def _save_database_rows(project: Project, spec: Spec, target: Path) -> None:
    from sqlalchemy.exc import SQLAlchemyError  # slow to import, and seldom needed

    variable = spec.section.password_env
    if variable and variable not in os.environ:
        raise SettingsError(
            f"inputs.{spec.name}.password_env names {variable}, which is not set. Set that "
            "environment variable to the database password."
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
    for secret in filter(None, (password, quote(password, safe=""), quote_plus(password))):
        cause = cause.replace(secret, "***")
    # Raised out here, so that no log can reach the driver's own error through this one.
    raise DataError(f"inputs.{spec.name}: the database could not be read: {cause}.")


def _address(project: Project, spec: Spec, password: str) -> "URL":
    from sqlalchemy import make_url

    url = make_url(spec.section.url)
    if url.get_backend_name() == "sqlite" and url.database and "uri" not in url.query:
        file = (project.root / url.database).as_uri()
        return url.set(database=file, query={"mode": "ro", "uri": "true"})
    return url.set(password=password) if password else url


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
