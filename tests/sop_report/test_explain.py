import math
import re

import pytest
from projects import query, stockpoint

from stockpoint.project.warehouse.reading import open_published
from stockpoint.reports.explain import explain


def flat(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def explained(sample_project):
    """An item of each segment and method, with its published figures."""
    rows = query(
        sample_project,
        """select item_id, location_id, reorder_point, safety_stock, expected_stock
        from latest.recommendations join latest.stock_plan using (item_id, location_id)
        qualify row_number() over (partition by segment, method order by item_id, location_id) = 1
        """,
    )
    with open_published(sample_project / "stockpoint.duckdb") as published:
        return [(explain(published, item, site, None), *figures) for item, site, *figures in rows]


def calculate(sum_as_printed):
    """What a pocket calculator makes of it."""
    text = re.sub(r"\(the [^)]*\)|[a-z,]", "", sum_as_printed)
    for sign, python in {"×": "*", "²": "**2", "^": "**", "√": "sqrt", "−": "-"}.items():
        text = text.replace(sign, python)
    return eval(text, {"sqrt": math.sqrt})


def test_every_sum_that_is_shown_adds_up(explained):
    sums = [
        found
        for text, *_ in explained
        for found in re.findall(r"  (√?[\d(−][^=\n]*[×+][^=\n]*) =\s+(−?[\d,.]*\d)", text)
    ]
    assert len(sums) > 3 * len(explained)
    for left, right in sums:
        assert calculate(left) == pytest.approx(calculate(right), rel=3e-3, abs=1e-6), left


def test_the_published_figures_come_first(explained):
    for text, point, safety, _ in explained:
        shown = re.search(r"Reorder point (\S+), safety stock (\S+):", text).groups()
        assert list(map(calculate, shown)) == pytest.approx([point, safety], rel=1e-3)


def test_the_causes_of_the_stock_add_up_to_it(explained):
    stocked = [(text, stock) for text, *_, stock in explained if stock]
    assert any("Uncertain lead time" in text for text, _ in stocked)
    for text, stock in stocked:
        table = text.partition("What the stock is for")[2].partition("\n\n")[0]
        *parts, total = map(calculate, re.findall(r"  (−?[\d,.]+) +−?€", table))
        assert total == pytest.approx(stock, rel=1e-3)
        assert sum(parts) == pytest.approx(stock, abs=1e-3 * sum(map(abs, parts)))


def test_a_change_since_the_last_cycle_is_shown(sample_project):
    ((item, site, before, now),) = query(
        sample_project,
        """select item_id, location_id, old.reorder_point, new.reorder_point
        from latest.recommendations as new join recommendations as old using (item_id, location_id)
        where old.cycle = '2025-06' and old.reorder_point != new.reorder_point
        order by all limit 1""",
    )
    text = flat(stockpoint("explain", item, "--location", site, "--project", sample_project).out)
    assert f"Reorder point {before:,g} {now:,g}" in text.partition("Since the last cycle")[2]


def test_an_item_at_several_sites_lists_them_and_says_how_to_choose(sample_project):
    ((item, sites),) = query(
        sample_project,
        """select item_id, list(location_id) from latest.recommendations
        group by all order by count(*) desc, item_id limit 1""",
    )
    opening = flat(stockpoint("explain", item, "--project", sample_project).out).partition("1. In")[
        0
    ]
    assert all(site in opening for site in [*sites, "--location"])
    wrong = stockpoint("explain", item, "--location", "MARS", "--project", sample_project, status=2)
    assert ", ".join(sorted(sites)) in wrong.err


def test_an_unknown_item_gets_suggestions_by_number_and_description(sample_project):
    ((item, description),) = query(
        sample_project, "select item_id, description from planning_items order by all limit 1"
    )
    for asked in (f"00{item}", description.upper()):
        error = stockpoint("explain", asked, "--project", sample_project, status=2).err
        assert f"{item}  {description}" in error
    error = stockpoint("explain", "'; --", "--project", sample_project, status=2).err
    assert "has no item" in error and "Did you mean" not in error


def test_an_unpublished_cycle_names_the_published_ones(sample_project):
    result = stockpoint("explain", "1", "--cycle", "2020-01", "--project", sample_project, status=2)
    assert "Published: 2025-06, 2025-07" in result.err


def test_the_safety_stock_of_optimised_is_worked_out(explained):
    sums = [
        (found[1], safety)
        for text, _, safety, _ in explained
        if "override" not in text and (found := re.search(r"order arrives: ([^=]*) =", flat(text)))
    ]
    assert sums
    for left, safety in sums:
        assert safety == pytest.approx(calculate(left) + 0.5, abs=0.5 + 3e-3 * safety)


def test_waits_that_an_override_has_outdated_are_not_shown(sample_project):
    ((item, site),) = query(
        sample_project,
        """select item_id, location_id from latest.override_costs
        where reorder_point != computed_reorder_point and item_id in (
            select item_id from latest.planning_items where source_location_id is not null
        ) order by all limit 1""",
    )
    text = stockpoint("explain", item, "--location", site, "--project", sample_project).out
    table, _, note = text.partition("Its network")[2].partition("The sites' reorder points")
    assert {tuple(line.split()[-2:]) for line in table.strip().splitlines()[1:]} == {("–", "–")}
    assert "No waits are shown" in note


def test_a_component_without_customers_is_judged_on_its_parents_orders(sample_project):
    ((item, site, orders),) = query(
        sample_project,
        """select item_id, location_id, transfer_count from latest.backtest_items
        where approach = 'optimised' and line_count = 0 and transfer_count > 0
        order by all limit 1""",
    )
    text = stockpoint("explain", item, "--location", site, "--project", sample_project).out
    assert "Internal orders shipped at once" in text
    assert re.search(rf"Optimised \(chosen\) .*% of {orders} ", text)
