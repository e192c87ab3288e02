"""Brings the `bom` input into a cycle's planned items and its portfolio."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stockpoint import sql
from stockpoint.assets.interface import Notice, Results
from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.bom_demand import kits_as_parts, with_bom
from stockpoint.methods.demand.bom_explosion import explode
from stockpoint.methods.demand.production_issues import COMPARED_MONTHS, OwnSales, own_sales
from stockpoint.project.database import Connection
from stockpoint.project.tables.bom import BOM_LINKS
from stockpoint.reports.formats import counted

EXPLODED_BOM = replace(BOM_LINKS, name="exploded_bom")

_NAMES_SHOWN = 5


def named(rows: pd.DataFrame) -> str:
    """The first few item-locations, to end a notice with."""
    names = sorted(rows["item_id"] + " at " + rows["location_id"])
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if names[_NAMES_SHOWN:] else ""
    return f"{', '.join(names[:_NAMES_SHOWN])}{more}."


def exploded_bom(connection: Connection, today: int) -> Results:
    """The rows of `bom_links`."""
    bom, lanes = (
        connection.sql(f"from {name} order by source_file, source_row").df()
        for name in ("bom", "lanes")
    )
    if bom.empty:
        yield EXPLODED_BOM, ()
        return
    sites = connection.sql("from wanted_sites order by all").df()
    found = explode(sites, bom, lanes, month_start(today, -COMPARED_MONTHS))
    if found.links.empty:
        text = "No planned item is a parent in bom. Check that its item and site names match."
        yield Notice(text, "warning")
    if len(found.transferred):
        text = "A lane supplies these, so their own bill of material is not used"
        yield Notice(f"{text}: {named(found.transferred)}", "warning")
    if len(found.empty_phantoms):
        text = "These phantoms have no components, so they are planned as items"
        yield Notice(f"{text}: {named(found.empty_phantoms)}", "warning")
    yield EXPLODED_BOM, found.links


def bom_uses(connection: Connection) -> pd.DataFrame:
    return connection.execute(sql.load("portfolio/bom_uses")).df()


def with_components(
    connection: Connection, as_read: Portfolio, stated: bool | None
) -> tuple[Portfolio, list[Notice]]:
    """With the bills of material, and without the issues to production that they explain.

    `stated` is the setting `includes_issues`.
    """
    if (uses := bom_uses(connection)).empty:
        return as_read, []
    lines = connection.execute(sql.load("portfolio/bom_lines")).df()
    sales = own_sales(as_read, uses, lines, stated)
    ever = np.array([as_read.start_day.min(), as_read.today])
    listed, sold = (period_totals(each.lines, ever)[:, 0] for each in (as_read, sales.portfolio))
    items = sales.portfolio.items.assign(has_issues=listed > sold * (1 + 1e-9))
    made = with_bom(replace(sales.portfolio, items=items), uses)
    notices = list(_notices(sales, stated is None))
    if len(unused := np.intersect1d(made.forecasts["row"], np.flatnonzero(items["is_kit"]))):
        text = "A kit is planned as its parts, so give their forecasts in place of those for"
        notices.append(Notice(f"{text} {named(items.iloc[unused])}", "warning"))
    return kits_as_parts(made), notices


def _notices(sales: OwnSales, is_inferred: bool) -> Iterator[Notice]:
    if sales.issue_count:
        issues = counted(sales.issue_count, "issue")
        yield Notice(f"Left out: {issues} to production, as the parents' demand stands for them.")
    if sales.unmarked_count and is_inferred:
        lines, are_issues = counted(sales.unmarked_count, "line"), sales.unmarked_are_issues
        taken = "issues to production, as they match the parents' need" if are_issues else "sales"
        yield Notice(
            f"The export does not say whether {lines} of components are sales or issues. They are "
            f"taken for {taken}. includes_issues under [inputs.order_lines] settles it.",
            "warning" if are_issues else "note",
        )
    if len(sales.unexplained_rows):
        yield Notice(
            "These components are issued well beyond what their parents need, and the rest counts "
            "as their own demand. A parent or its scrap may be missing from bom: "
            + named(sales.portfolio.items.iloc[sales.unexplained_rows]),
            "warning",
        )
