"""The coming months: stock and cash, the budget, capacity, and how earlier outlooks fared."""

from stockpoint.methods.outlook import CURRENT, PLAN
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import month_name, number, percent, signed
from stockpoint.reports.futures import Futures, month_of, resource_name
from stockpoint.reports.page import Block, Field, Section, note, small_print, table

DIMENSIONS = {"site": "sites", "family": "families", "supplier": "suppliers"}
_ROWS_SHOWN = 8


def section(findings: Findings) -> Section:
    futures = findings.futures
    blocks = [months(findings), method(findings), *budget(findings), *capacity(futures)]
    blocks += [groups(futures, dimension) for dimension in DIMENSIONS]
    return Section("Outlook", [*blocks, scores(futures)])


def flow_fields(futures: Futures, rows: list[Row]) -> list[Field]:
    return [
        Field("demand_value", "Demand", futures.money, is_optional=True),
        Field("purchase_value", "Purchases", futures.money),
        *[Field("expired_value", "Written off", futures.money, True)]
        * any(row["expired_value"] for row in rows),
        Field("line_fill_rate", "Line fill rate", percent),
        Field("value_fill_rate", "Value fill rate", percent, is_optional=True),
    ]


def months(findings: Findings) -> Block:
    futures, money = findings.futures, findings.money
    erp = {row["period"]: row["stock_value"] for row in futures.months.get(CURRENT, [])}
    rows = [
        row | {"month": month_of(row), "erp": erp.get(row["period"]), "range": _range(futures, row)}
        for row in futures.months[PLAN]
    ]
    fields = [
        Field("month", "Month"),
        Field("stock_value", "Stock at its end", money),
        Field("range", "Likely range", str, is_optional=True),
        *[Field("erp", "Under the ERP's settings", money, is_optional=True)] * bool(erp),
        *flow_fields(futures, rows),
    ]
    return table(fields, rows, is_marked=lambda row: bool(row["period"] == futures.period))


def _range(futures: Futures, row: Row) -> str:
    return " to ".join(futures.money.short(row[f"stock_value_{end}"]) for end in ("low", "high"))


def method(findings: Findings) -> Block:
    start = "today's stock and open orders"
    if not findings.is_counted:
        start = "where the back-test ended, as there is no stock count"
    elif findings.is_partly_counted:
        start += ". The stock is that of the counted sites, and the other figures are of all sites"
    return small_print(
        f"The months are simulated from {start}. Eight times in ten, the stock should lie in the "
        "likely range. Stock and demand are at unit cost, and purchases at their price in the "
        "month "
        "of delivery. Items that are not yet in the data are not included."
    )


def groups(futures: Futures, dimension: str) -> Block:
    rows = futures.tables.query("outlook_groups", dimension=dimension, period=futures.period)
    if len(rows) < 2:
        return ""
    money = futures.money
    fields = [
        Field("name", dimension.title()),
        Field("stock_value", f"Stock at the end of {futures.month}", money),
        *[Field("against_current", "Against the ERP's settings", lambda more: signed(money(more)))]
        * (CURRENT in futures.months),
        Field("purchase_value", "Purchases up to then", money, is_optional=True),
        Field("value_fill_rate", "Value fill rate", percent, is_optional=True),
    ]
    largest = f"The {_ROWS_SHOWN} largest of {number(len(rows))} {DIMENSIONS[dimension]}"
    return table(fields, rows[:_ROWS_SHOWN], largest if rows[_ROWS_SHOWN:] else f"By {dimension}")


def budget(findings: Findings) -> list[Block]:
    tables, money, own = findings.tables, findings.money, findings.budget
    if not own:
        return []
    text = f"The budget is {money.short(own['stock_budget'])} at the end of {month_of(own)}."
    if not own["is_kept"]:
        return [note(f"{text} {findings.budget_shortfall} The plan keeps to the service target.")]
    text += (
        f" The service target would lead to {money.short(own['stock_value_at_target'])}, with "
        f"{percent(own['service_at_target'])} {findings.served} up to then. Within the budget it "
        f"is "
        f"{percent(own['service'])}."
    )
    if not (cuts := tables.query("budget_cuts", count=2 * _ROWS_SHOWN)):
        return [text]
    given_up = [
        Field("saved_value", "Less stock", money),
        Field("delayed_line_count", "More lines that wait", lambda lines: number(lines, 0)),
    ]
    by_item = [
        *(Field("item_id", "Item"), Field("location_id", "Site")),
        Field("description", "Description", is_optional=True),
        Field("reorder_point_at_target", "Point at the target", number, is_optional=True),
        Field("reorder_point", "Point in the budget", number, is_optional=True),
    ]
    families = tables.query("budget_families", count=_ROWS_SHOWN)
    by_family = [Field("family", "Family"), Field("item_count", "Items", number), *given_up]
    title = (
        f"Those that give up the most, of {findings.items(cuts[0]['item_count'])} in budget_cuts"
    )
    return [
        text,
        table(by_family, families, "Who gives up what, by family") if families[1:] else "",
        table(by_item + given_up, cuts, title),
    ]


def capacity(futures: Futures) -> list[Block]:
    peaks: dict[str, Row] = {}
    for row in sorted(futures.tables.rows("capacity_load", scenario=PLAN), key=lambda r: r["load"]):
        use = row["load"] / row["capacity"] if row["capacity"] else None
        peaks[resource_name(row)] = row | {
            "name": resource_name(row),
            "month": month_of(row),
            "use": use,
        }
    if not peaks:
        return []
    fields = [
        Field("name", "Resource"),
        Field("month", "Busiest month"),
        Field("load", "Load", number),
        Field("capacity", "Capacity", number),
        Field("use", "Used", lambda share: percent(share, 0)),
    ]
    rows = sorted(peaks.values(), key=lambda row: -(row["use"] or 0))
    over = " ".join(futures.overloads())
    return [
        note(over) if over else "No resource is over its capacity in any month.",
        table(fields, rows, "Capacity"),
    ]


def scores(futures: Futures) -> Block:
    rows = [
        row | {"month": month_name(row["scored_cycle"]), "range": _range(futures, row)}
        for row in reversed(futures.tables.rows("outlook_scores"))
    ]
    fields = [
        Field("month", "Outlook of"),
        Field("stock_value", "Foresaw", futures.money),
        Field("range", "Likely range", str, is_optional=True),
        Field("current_stock_value", "Under the ERP's settings", futures.money, is_optional=True),
        Field("counted_value", "There is", futures.money),
        Field("error", "Error", lambda share: signed(percent(share))),
    ]
    return table(fields, rows, "What earlier outlooks said of today's stock") if rows else ""
