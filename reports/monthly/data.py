"""What was read, what was wrong with it, and what more data would add."""

from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import counted, number, words
from stockpoint.reports.page import Block, Field, Section, bullets, note, small_print, table

_REJECTIONS_SHOWN = 8
_WARNINGS_SHOWN = 20


def section(findings: Findings) -> Section:
    tables = findings.tables
    inputs, notices = tables.query("inputs"), tables.rows("cycle_notices")
    counts = ("read", "accepted", "netted", "excluded", "rejected")
    fields = [
        Field("input_table", "Input"),
        Field("file_count", "Files", number, is_optional=True),
        *(
            Field(f"rows_{name}", words(name), number, name in ("netted", "excluded"))
            for name in counts
        ),
    ]
    blocks: list[Block] = [
        _introduction(inputs, tables.rows("quality_results")),
        *map(note, findings.warnings[:_WARNINGS_SHOWN]),
        small_print("The tables cycle_notices and input_files hold further warnings.")
        if findings.warnings[_WARNINGS_SHOWN:]
        else "",
        table(fields, inputs, "Rows of each input"),
        _rejections(tables.query("rejections")),
        _more_data(findings, {row["input_table"] for row in inputs if row["rows_accepted"]}),
        bullets([row["message"] for row in notices if row["severity"] == "note"], "Notes"),
    ]
    return Section("Data quality", blocks)


def _introduction(inputs: list[Row], checks: list[Row]) -> str:
    read, rejected = (sum(row[name] for row in inputs) for name in ("rows_read", "rows_rejected"))
    passed = sum(row["success"] for row in checks)
    return (
        f"{counted(read, 'row')} read, {number(rejected) if rejected else 'none'} rejected. "
        f"{number(passed)} of {counted(len(checks), 'check')} on inputs and results found nothing "
        "wrong. Netted rows are cancellations and the lines that they cancel; excluded rows are "
        "left out on purpose, such as duplicates and returns."
    )


def _rejections(rows: list[Row]) -> Block:
    fields = [
        Field("input_table", "Input", is_optional=True),
        Field("place", "First case"),
        Field("reason", "What is wrong"),
        Field("row_count", "Rows like it", number),
    ]
    title = "Why rows were rejected most often; the workbook lists each"
    return table(fields, rows[:_REJECTIONS_SHOWN], title) if rows else ""


def _more_data(findings: Findings, given: set[str]) -> Block:
    counts, days = findings.counts, number(findings.settings.lead_time.default_days)
    wishes = [
        (
            counts["default_lead_time_count"] > 0,
            "items: lead_time_days",
            f"Reorder points that fit each supplier. The default of {days} days now stands in for "
            f"{findings.items(counts['default_lead_time_count'])}.",
        ),
        (
            counts["costed_count"] == 0,
            "items: unit_cost",
            "Stock in the money that it ties up, and a truer trade between dear and cheap items.",
        ),
        (
            counts["current_count"] == 0,
            "items: current_reorder_point",
            "Today's ERP settings on the curve, and an upload of only what differs from them.",
        ),
        (
            not findings.is_counted,
            "stock",
            "Stock now against recommended; dead, excess and short stock; the risk of running out.",
        ),
        ("receipts" not in given, "receipts", "Lead times as they were, and how much they vary."),
        (
            "forecasts" not in given,
            "forecasts",
            "What sales knows and history does not, and how far those forecasts can be trusted.",
        ),
        (
            "lanes" not in given and counts["location_count"] > 1,
            "lanes",
            "Supplying sites planned for the sites that they supply, and the network study.",
        ),
    ]
    rows = [{"input": name, "gain": gain} for is_missing, name, gain in wishes if is_missing]
    fields = [Field("input", "Input"), Field("gain", "What it would add")]
    return table(fields, rows, "What more data would add") if rows else ""
