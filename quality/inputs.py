"""The expectations on the inputs, and the share of bad rows at which a run stops."""

import hashlib

import pandas as pd

from stockpoint import __version__, sql
from stockpoint.errors import StockpointError
from stockpoint.project.database import Connection
from stockpoint.project.settings import Settings
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.tables.schema import Table
from stockpoint.quality.engine import Outcome
from stockpoint.quality.suites import rules_of, validate

# One month's export among dozens could be lost whole without nearing the limit for all rows.
_FILE_SHARE = 0.5
_FILE_ROWS = 10
_CASES_SHOWN = 8


def validate_new_files(connection: Connection, table: Table, settings: Settings) -> int:
    """Run the suite on the files that it has not seen, and return how many they were.

    The reader rejects bad rows by rules of its own, so the suite must find no more than it did.
    """
    digest = hashlib.sha256(f"{__version__} {settings.inputs.model_dump_json()}".encode())
    chosen = {"input_table": table.name, "settings": digest.hexdigest()}
    files = connection.execute(sql.load("quality/unvalidated_files"), chosen).fetchall()
    if not files:
        return 0
    names, bases, rejected = zip(*files, strict=True)
    listed = ", ".join(map(sql.literal, names))
    rows = f"(from raw.{sql.identifier(table.name)} where source_file in ({listed}))"
    # Kept between runs, as a small change of an input need then not wait for the library to load.
    query = "select unnest(cases) from main.met_expectations where input_table = ?"
    met = {case for (case,) in connection.execute(query, [table.name]).fetchall()}
    for outcome in validate(connection, table, rows, with_key=False, met=met):
        if outcome.unexpected_count > sum(rejected):
            raise StockpointError(
                f"{outcome.unexpected_count:,} row(s) of {table.name} break the expectation "
                f"{outcome.rule}, such as {', '.join(outcome.examples)}, and were not rejected. "
                f"Correct them in {listed}, and report this as a fault in Stockpoint."
            )
    connection.execute(
        "delete from main.validated_files where input_table = ? and list_contains(?, source_file)",
        [table.name, list(names)],
    )
    connection.execute(
        "insert into main.validated_files select ?, unnest(?), unnest(?)",
        [table.name, list(names), list(bases)],
    )
    query = "insert or replace into main.met_expectations values (?, ?)"
    connection.execute(query, [table.name, sorted(met)])
    return len(files)


def input_outcomes(connection: Connection, table: Table) -> list[Outcome]:
    """Over all of the input's files: the rules that rejected rows first, the most broken on top."""
    found = connection.execute(sql.load("quality/rejections"), {"input_table": table.name})
    broken = {rule: Outcome(rule, count, (case,)) for rule, count, case in found.fetchall()}
    kept = [rule.name for rule in rules_of(table, with_key=False) if rule.name not in broken]
    return [*broken.values(), *(Outcome(name, 0) for name in kept)]


def refusal(
    connection: Connection, table: Table, settings: Settings, outcomes: list[Outcome]
) -> str | None:
    """Why the input cannot be used, if too many of its rows are rejected."""
    files = connection.execute(
        "select source_file, rows_read, rows_rejected from staged.input_files"
        " where input_table = ? order by source_file",
        [table.name],
    ).fetchall()
    limit = settings.quality.max_rejected_share
    whole = (table.name, sum(file[1] for file in files), sum(file[2] for file in files))
    worst = [whole] if whole[2] > limit * whole[1] else []
    worst += [
        (name, read, rejected)
        for name, read, rejected in files
        if rejected >= _FILE_ROWS and rejected > max(limit, _FILE_SHARE) * read
    ]
    if not worst:
        return None
    name, read, rejected = worst[0]
    cases = [
        f"  {outcome.examples[0]} ({outcome.unexpected_count:,} row(s) break {outcome.rule})"
        for outcome in outcomes[:_CASES_SHOWN]
        if outcome.unexpected_count
    ]
    return "\n".join(
        [
            f"{rejected:,} of the {read:,} rows of {name} ({rejected / read:.1%}) were rejected, "
            "so nothing was published:",
            *cases,
            f"`stockpoint read FILE --as {table.name}` shows more. Correct the rows, or raise "
            f"quality.max_rejected_share (now {limit:g}) to go on without them.",
        ]
    )


def input_results(connection: Connection) -> pd.DataFrame:
    """The inputs' rows of `quality_results`, as they stood before the current cycle."""
    found = connection.execute(sql.load("quality/known_rejections")).fetchall()
    counts = {
        (table, rule.name): 0
        for table in {table for table, _, _ in found}
        for rule in rules_of(INPUT_TABLES[table], with_key=False)
    }
    counts |= {(table, rule): count for table, rule, count in found if rule}
    rows = [(*key, count, "reject") for key, count in counts.items()]
    return pd.DataFrame(
        rows, columns=["input_table", "expectation", "unexpected_count", "severity"]
    )
