"""Generated manufacturers: products, subassemblies and bought parts, many of them shared."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from backtests import backtest_of
from demand_cases import plan
from generated_demand import wholesale

from stockpoint.methods.core.lines import Lines
from stockpoint.methods.inventory.lot_sizes import order_quantities
from stockpoint.methods.simulation.backtest import figures


def manufacturer(
    products=120, assemblies=60, parts=150, seed=0, parts_each=4, spares=0.0, supplier_cv=0.0
):
    """The rows in that order. A share `spares` of the components has customers too."""
    random, rows = np.random.default_rng([seed, 1]), products + assemblies + parts
    level = np.repeat([0, 1, 2], [products, assemblies, parts])
    appeal = random.lognormal(0, 1, rows)

    def uses(parents, below, each):
        sources = np.flatnonzero(level == below)
        chance = appeal[sources] / appeal[sources].sum()
        return [
            (parent, source, random.choice([1.0, 1, 1, 2, 4]))
            for parent in np.flatnonzero(level == parents)
            for source in random.choice(sources, 1 + random.poisson(each - 1), False, chance)
        ]

    links = [*uses(0, 1, 2), *uses(0, 2, parts_each / 2), *uses(1, 2, parts_each)]
    bom = pd.DataFrame(sorted(links), columns=["row", "source_row", "quantity_per"])
    cost = np.where(level == 2, random.lognormal(1, 1.2, rows), 0)
    for made in (1, 0):
        material = np.bincount(bom["row"], bom["quantity_per"] * cost[bom["source_row"]], rows)
        cost = np.where(level == made, material * random.uniform(1.1, 1.6, rows), cost)
    days = np.array([[2.0, 3, 5, 7], [3, 5, 7, 10], [10, 21, 35, 56]])
    lead_time = days[level, random.integers(4, size=rows)]
    sd = supplier_cv * lead_time * (level == 2)
    company = wholesale(rows, seed, unit_cost=cost, lead_time_days=lead_time, lead_time_sd_days=sd)
    lines, sells = company.lines, (level == 0) | (random.random(rows) < spares)
    sold = replace(lines, ends=np.where(sells, lines.ends, lines.starts)).packed()
    return replace(company, lines=sold, bom=bom).with_dependent_demand()


def with_issues_as_lines(company, basis, options):
    """Without the bill: each row has its sales, and an issue for each lot that a parent began."""
    lot = order_quantities(company, basis, options)
    sold = company.customer_lines.packed()
    row = np.repeat(np.arange(len(company)), sold.counts)
    lines = pd.DataFrame({"row": row, "day": sold.day, "quantity": sold.quantity})
    level = company.links.levels(len(company))
    for height in range(level.max()):
        daily = lines[level[lines["row"]] == height].groupby(["row", "day"], as_index=False).sum()
        size = lot[daily["row"]]
        after = daily.groupby("row")["quantity"].cumsum()
        made = size * (np.ceil(after / size) - np.ceil((after - daily["quantity"]) / size))
        orders = daily.assign(quantity=made)[made > 0].merge(company.bom)
        issued = orders["quantity"] * orders["quantity_per"]
        issues = {"row": orders["source_row"], "day": orders["day"], "quantity": issued}
        lines = pd.concat([lines, pd.DataFrame(issues)])
    flat = Lines.from_rows(lines["row"], lines["day"], lines["quantity"], len(company))
    return replace(company, lines=flat, sold_lines=None, bom=company.bom[:0])


class Result(NamedTuple):
    service: float
    stock_value: float


def service_together(company):
    planning = plan(company, service={"target": 0.95})
    total = backtest_of("optimised", *planning).totals()[1].total()
    return figures(planning.options.costs, total, 365).iloc[0]["line_fill_rate"]


def together_and_alone(company):
    """What customers get in a replay of the whole factory, for a target of 95 %.

    Three results: planned together; each row alone from its issues; and alone with the target
    raised in hindsight until customers get as much as under the first.
    """

    def result(tested):
        assert tested.window.edges.tolist() == joint.window.edges.tolist()
        total = replace(joint, monthly=tested.monthly).totals()[1].total()
        own = figures(planning.options.costs, total, np.ptp(joint.window.scored_edges)).iloc[0]
        return Result(own["line_fill_rate"], own["stock_value"])

    planning = plan(company, service={"target": 0.95})
    joint = backtest_of("optimised", *planning)
    together, issues, alone = result(joint), with_issues_as_lines(*planning), []
    for target in (0.95, 0.985, 0.995, 0.999):
        alone.append(result(backtest_of("optimised", *plan(issues, service={"target": target}))))
        if alone[-1].service >= together.service:
            break
    # Stock is nearly linear in the logarithm of the share that is short.
    service, stock = np.transpose(alone)
    equal = np.interp(-np.log1p(-together.service), -np.log1p(-service), stock)
    return together, alone[0], Result(min(together.service, service[-1]), equal)


MANUFACTURERS = {
    "usual": {},
    "few_shared_parts": {"assemblies": 20, "parts": 40, "seed": 1},
    "long_bills": {"parts": 400, "parts_each": 14, "seed": 2},
    "spares_and_late_suppliers": {"spares": 0.3, "supplier_cv": 0.3, "seed": 3},
}
