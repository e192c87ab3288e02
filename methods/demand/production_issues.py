"""Takes issues to production out of a component's own lines, as its parents stand for them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints, month_start, ratio
from stockpoint.methods.core.graphs import path_totals
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.bom_dates import DatedLinks

COMPARED_MONTHS = 12
_LIKE_THE_NEED = 0.7, 1.4
_LEAST_EVIDENCE = 5  # components
# Production runs ahead of sales or behind them, so issues never match the need exactly.
_UNEXPLAINED_SHARE, _UNEXPLAINED_LINES = 0.25, 2


class OwnSales(NamedTuple):
    portfolio: Portfolio
    issue_count: int
    """The lines that were left out."""
    unmarked_are_issues: bool
    unmarked_count: int
    unexplained_rows: Ints
    """Components that are issued well beyond their parents' need. That part stays their own."""


def own_sales(
    customers: Portfolio, uses: pd.DataFrame, lines: pd.DataFrame, includes_issues: bool | None
) -> OwnSales:
    """`lines` are the components' own: `row`, `day`, `quantity` and `is_issue`, null if unknown.

    `includes_issues` says what the unknown ones are. If None, they are issues where most
    components' totals match what their parents need.
    """
    count, lines = len(customers), lines.sort_values(["row", "day"], kind="stable")
    row, day = (lines[name].to_numpy(np.int64) for name in ("row", "day"))
    quantity = lines["quantity"].to_numpy(float)
    is_unmarked = lines["is_issue"].isna().to_numpy()
    is_issue = lines["is_issue"].astype("boolean").to_numpy(bool, na_value=False)
    since = month_start(customers.today, -COMPARED_MONTHS)
    compared, dated = np.array([since, customers.today]), DatedLinks.of(customers, uses)
    per = dated.links.quantity_per * dated.valid_share(compared)[:, 0]
    links = dated.links._replace(quantity_per=per)

    def recent(chosen: Bools) -> Floats:
        return np.bincount(row, quantity * chosen * (day >= since), count).astype(float)

    is_component = np.isin(np.arange(count), uses["source_row"])
    sold = period_totals(customers.lines, compared)[:, 0] * ~is_component
    if includes_issues is None:
        marked_sales = sold + recent(~is_issue & ~is_unmarked)
        includes_issues = _match_the_need(links, marked_sales, recent(is_unmarked))
    is_issue = is_issue | (is_unmarked & includes_issues)

    largest = np.zeros(count)
    np.maximum.at(largest, row, quantity * is_issue * (day >= since))
    share = _unexplained(links, sold + recent(~is_issue), recent(is_issue), largest)[row]
    # Every nth issue stays, so that what is left keeps its sizes.
    nth = pd.Series(is_issue).groupby(row).cumsum().to_numpy()
    is_kept = ~is_issue | (np.floor(nth * share + 0.5) > np.floor((nth - 1) * share + 0.5))
    kept = Lines.from_rows(row[is_kept], day[is_kept], quantity[is_kept], count)
    own = customers.lines.followed_by(kept).take(np.arange(count) + count * is_component).packed()
    return OwnSales(
        replace(customers, lines=own),
        int((~is_kept).sum()),
        includes_issues,
        int(is_unmarked.sum()),
        np.unique(row[share > 0]),
    )


def _match_the_need(links: Links, sold: Floats, unmarked: Floats) -> bool:
    total = path_totals(links.row, links.source_row, links.quantity_per, len(sold)) @ sold
    made = links.where(links.is_component)
    need = np.bincount(made.source_row, made.quantity_per * total[made.row], len(sold))
    times = unmarked[need > 0] / need[need > 0]
    matches = np.count_nonzero((times >= _LIKE_THE_NEED[0]) & (times <= _LIKE_THE_NEED[1]))
    return bool(matches >= _LEAST_EVIDENCE and matches > len(times) / 2)


def _unexplained(links: Links, sold: Floats, issued: Floats, largest: Floats) -> Floats:
    """The share of each row's issues that its parents do not account for, level by level."""
    total, excess = sold.copy(), np.zeros(len(sold))
    level = links.levels(len(sold))
    for height in range(1, level.max(initial=0) + 1):
        into = links.where(level[links.source_row] == height)
        taken = into.quantity_per * total[into.row]
        beyond = issued - np.bincount(into.source_row, taken * into.is_component, len(sold))
        is_clear = beyond > np.maximum(_UNEXPLAINED_SHARE * issued, _UNEXPLAINED_LINES * largest)
        beyond *= is_clear & (level == height)
        total += beyond + np.bincount(into.source_row, taken, len(sold))
        excess += beyond
    return ratio(excess, issued)
