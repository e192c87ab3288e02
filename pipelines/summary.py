"""What the command line prints when a run has ended. Every figure is a published one."""

import os
import shlex
from collections.abc import Sequence
from pathlib import Path

from stockpoint import sql
from stockpoint.pipelines.last_run import Finished
from stockpoint.pipelines.query import print_query
from stockpoint.project.folder import Project
from stockpoint.project.tables.schema import Table
from stockpoint.project.warehouse.reading import open_published
from stockpoint.reports.formats import counted, outcomes_text, percent
from stockpoint.reports.terminal import printable

_STUDY_ROWS_SHOWN = 30
_NOTICE_TITLES = {"finding": "Finding", "warning": "Warnings", "note": "Notes"}


def print_summary(project: Project, finished: Finished) -> None:
    chosen = {"cycle": finished.cycle}
    with open_published(project.database) as published:
        inputs = published.execute(sql.load("summary/inputs")).fetchall()
        ((rows, stocked, value),) = published.execute(sql.load("summary/plan"), chosen).fetchall()
        replayed = published.execute(sql.load("summary/backtest"), chosen).fetchall()
        ((newest,),) = published.execute("select cycle from latest.cycles").fetchall()
    later = f" `latest` and `explain` still show {newest}." if newest != finished.cycle else ""
    lines = [f"\nCycle {finished.cycle} is published.{later}", "", "Inputs"]
    for table, read, *counts in inputs:
        parts = outcomes_text(*counts)
        lines.append(f"  {table:<22}{read:>12,} {'row' if read == 1 else 'rows'} read: {parts}")
    approach = project.settings.policy.approach
    lines += [
        "",
        f"Plan ({approach}): {counted(rows, 'item-location')}, {stocked:,} with a reorder point; "
        f"safety stock worth {value:,.0f}",
    ]
    if replayed:
        measure = project.settings.service.measure.replace("_", " ")
        months = counted(replayed[0][3], "month")
        lines += ["", f"Back-test of the last {months}, each planned from its own past"]
        lines.append(
            f"  {'approach':<16}{measure:>20}{'value fill rate':>20}{'mean stock value':>20}"
        )
        for name, service, stock, _, by_value in replayed:
            lines.append(f"  {name:<16}{service:>20.1%}{percent(by_value):>20}{stock:>20,.0f}")
    print(printable("\n".join(lines + outlook_lines(project, finished.cycle))))
    print_ending(finished)


def outlook_lines(project: Project, cycle: str) -> list[str]:
    with open_published(project.database) as published:
        futures = published.execute(sql.load("summary/outlook"), {"cycle": cycle}).fetchall()
    width = max(16, *(len(name) + 2 for name, *_ in futures))
    stock = f"stock, end {futures[0][1]:%Y-%m}"
    return [
        "",
        "Outlook, with the service of its last six months",
        f"  {'future':<{width}}{'line fill rate':>20}{'value fill rate':>20}{stock:>20}",
        *(
            f"  {name:<{width}}{percent(lines):>20}{percent(value):>20}{held:>20,.0f}"
            for name, _, held, lines, value in futures
        ),
    ]


def print_study(project: Project, study: str, tables: Sequence[Table], finished: Finished) -> None:
    """Its short tables, and then its finding, notices and files."""
    print(f"\nThe {study} study of cycle {finished.cycle} is published.")
    for table in tables:
        with open_published(project.database) as published:  # printing locks a connection
            rows = f"from {table.name} where cycle = {sql.literal(finished.cycle)}"
            ((count,),) = published.execute(f"select count(*) {rows}").fetchall()
            if count:
                print(f"\nTable {table.name}: {counted(count, 'row')}")
            if 0 < count <= _STUDY_ROWS_SHOWN:
                print_query(published, f"select * exclude (cycle) {rows}", "table")
    print_ending(finished)


def print_ending(finished: Finished) -> None:
    groups = {
        title: [text for severity, text in finished.notices if severity == wanted]
        for wanted, title in _NOTICE_TITLES.items()
    }
    groups["Files"] = [_short(path) for path in finished.paths]
    for title, texts in groups.items():
        if texts:
            print(printable("\n".join(["", title, *(f"  {text}" for text in texts)])))


def _short(path: str) -> str:
    return os.path.relpath(path) if Path(path).is_relative_to(Path.cwd()) else path


def print_next_steps(project: Project, folder: Path) -> None:
    with open_published(project.database) as published:
        ((item, location),) = published.execute(
            "select item_id, location_id from latest.recommendations"
            " order by safety_stock_value desc, item_id, location_id limit 1"
        ).fetchall()
    place = shlex.quote(str(folder))
    query = '"select approach, line_fill_rate, stock_value from latest.backtest_summary"'
    print(
        "\nOpen report.html in a browser, then try"
        f"\n  stockpoint explain {item} --location {location} --project {place}"
        f"\n  stockpoint sql {query} --project {place}"
        f"\n  stockpoint study network {place}"
        f"\n  stockpoint ui {place}"
    )
