"""Plans, loads the upload into a model of the ERP, lets that order for a month, and exports again.

`pytest -s -m long tests/upload/test_closed_loop.py` prints the figures in docs/erp/README.md.
"""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from cycles import build_all, built, opened
from projects import query, steady_lines, stockpoint, write_project
from upload_erp_models import BusinessCentral, ErpNext, Odoo, Sap, Shelf, up_to_multiple

from stockpoint.erp.upload import upload_rows, write_undo, write_upload
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.simulation.replay import Rules, replay
from stockpoint.project.warehouse.reading import open_published
from stockpoint.sql import literal

pytestmark = pytest.mark.long

MONTHS = [f"2025-{month:02}" for month in range(1, 8)]
SETTINGS = """
policy = { approach = "segmented", compare = [] }
statistics.months = 6
backtest.months = 0
[outputs.upload]
"""


def company(item_count):
    """Items at two sites, whose demand halves or doubles in a year. The first two are not to be
    replenished. Some have a pack, a minimum or both."""
    random = np.random.default_rng(1)
    days = np.arange(day_number("2024-05"), day_number(MONTHS[-1]))
    items, lines = [], []
    for number in range(item_count):
        size, pack = random.choice([1, 2, 5, 12]), random.choice([0, 0, 5, 10])
        item = {
            "item": f"P{number:03}",
            "state": ["unplanned", "deleted", "planned"][min(number, 2)],
            "cost": round(random.lognormal(3, 0.5) / size, 2),
            "days": int(random.integers(5, 25)),
            "pack": int(pack),
            "minimum": int(random.choice([0, 0, 20])),
        }
        for site in ("NORTH", "SOUTH"):
            rate = random.lognormal(-1, 0.7)
            rates = rate * 2.0 ** (random.choice([-1, 1]) * (days - days.mean()) / 365)
            sold = np.repeat(days, random.poisson(rates))
            lines += [(len(items), day, random.geometric(1 / size)) for day in sold]
            lot = up_to_multiple(int(rate * size * 30) + 20, item["pack"])
            items.append(item | {"site": site, "point": int(rate * size * 40) + 1, "lot": lot})
    return items, pd.DataFrame(lines, columns=["row", "day", "quantity"])


def publish_only(partition, tables):
    """The rest of a cycle has no part in the loop, and would take most of its time."""
    execute = partition.connection.execute
    execute(f"attach {literal(partition.project.database)} as target")
    for table, columns in {"cycles": "", **{name: f", * from {name}" for name in tables}}.items():
        rows = f"select '{partition.name}' as cycle{columns}"
        execute(f"create table if not exists target.main.{table} as {rows} limit 0")
        execute(f"delete from target.main.{table} where cycle = '{partition.name}'")
        execute(f"insert into target.main.{table} {rows}")
    execute("detach target")


class Loop:
    tables = ("planning_items", "recommendations", "erp_settings", "stock_plan", "uploaded_lots")

    def __init__(self, folder, erp, lines, settings):
        self.folder, self.erp, self.lines = folder, erp, lines
        self.items = pd.DataFrame(erp.items)
        table = pd.DataFrame(
            {
                "order_date": pd.to_datetime(lines["day"], unit="D"),
                "item_id": self.items["item"].to_numpy()[lines["row"]],
                "location_id": self.items["site"].to_numpy()[lines["row"]],
                "quantity": lines["quantity"],
            }
        )
        write_project(folder, SETTINGS + settings, order_lines=table.to_csv(index=False))
        (folder / "inputs/items").mkdir()

    def plan(self, month):
        """Export, plan, and give the paths of the upload and the undo file."""
        for name, text in self.erp.export().items():
            (self.folder / f"inputs/items/{name}.csv").write_text(text, encoding="utf-8")
        paths = [self.folder / f"erp_{name}.csv" for name in ("upload", "undo")]
        with opened(self.folder, month) as partition:
            build_all(partition, *self.tables)
            publish_only(partition, self.tables)
        with open_published(self.folder / "stockpoint.duckdb") as published:
            rows = upload_rows(published, month)
        for write, path in zip((write_upload, write_undo), paths, strict=True):
            write(rows, partition.project.settings.outputs.upload, path)
        return paths

    def plan_and_load(self, month):
        upload, undo = self.plan(month)
        before = deepcopy(self.erp.records)
        self.erp.load(upload)
        assert self.erp.records != before
        for key, record in before.items():
            assert key[0] not in ("P000", "P001") or self.erp.records[key] == record
        undone = deepcopy(self.erp)
        undone.load(undo)
        assert undone.records == before

    def published(self, table, column):
        """Shaped (row, cycle)."""
        rows = query(
            self.folder, f"select {column} from {table} order by item_id, location_id, cycle"
        )
        return np.array(rows, float).reshape(len(self.items), -1)

    def run(self):
        """The ERP's line fill rate and stock, beside those of Stockpoint's replay."""
        edges = np.array([day_number(month) for month in MONTHS])
        sold = self.lines.groupby(["row", "day"])["quantity"].agg(list).to_dict()
        rows = self.items.index[self.items["state"] == "planned"].to_numpy()
        own, shelves = self.items.loc[rows], None
        for month, first, end in zip(MONTHS, edges, edges[1:], strict=False):
            self.plan_and_load(month)
            if shelves is None:
                opening = self.published("recommendations", "reorder_point")[rows, 0]
                keys = zip(own["item"], own["site"], strict=True)
                shelves = list(map(Shelf, keys, opening, own["days"]))
            for row, shelf in zip(rows, shelves, strict=True):
                for day in range(first, end):
                    shelf.pass_day(day, sold.get((row, day), ()), self.erp)

        planned = (self.published("recommendations", name) for name in Rules._fields[:2])
        rules = Rules(*(values[rows] for values in planned), own["days"].to_numpy(float))
        lines = Lines.from_rows(*self.lines.to_numpy().T, len(self.items)).take(rows)
        replayed = replay(lines, edges, rules, rows).total(1)
        in_erp = pd.DataFrame(map(vars, shelves))
        assert list(in_erp["lines"]) == list(replayed.lines)
        return [
            (side.lines_shipped.sum() / side.lines.sum(), side.unit_days @ own["cost"].to_numpy())
            for side in (in_erp, replayed)
        ]


ERPS = {
    "sap": (Sap, 'layout = "sap"'),
    "odoo 17": (Odoo, 'layout = "odoo"'),
    "odoo 18": (lambda items: Odoo(items, 18), 'layout = "odoo"\nodoo_version = 18'),
    "business_central": (BusinessCentral, 'layout = "business_central"'),
    "erpnext": (ErpNext, 'layout = "erpnext"'),
}


def loop_of(name, folder, item_count):
    items, lines = company(item_count)
    model, settings = ERPS[name]
    return Loop(folder, model(items), lines, settings)


@pytest.mark.parametrize("name", ERPS)
def test_six_months_in_the_erp_go_as_in_the_replay(tmp_path, name):
    loop = loop_of(name, tmp_path, 150)
    (service, stock), (promised_service, promised_stock) = loop.run()
    print(f"\n{name}: {service:.2%} for {promised_service:.2%}, {stock / promised_stock - 1:+.2%}")
    assert service == pytest.approx(promised_service, abs=0.005)
    assert stock == pytest.approx(promised_stock, rel=0.03)

    is_listed = loop.published("stock_plan", "is_uploaded")[:, 1:] > 0
    moves = np.diff(loop.published("stock_plan", "baseline_order_quantity")[:, 1:])
    assert min((moves > 0).any(axis=1).mean(), (moves < 0).any(axis=1).mean()) > 0.2
    assert 0 < is_listed.mean() < 1
    for constraint in ("min_order_quantity", "rounding_quantity", "fixed_lot_size"):
        assert not np.diff(loop.published("planning_items", f"coalesce({constraint}, 0)")).any()

    upload, _ = loop.plan(MONTHS[-2])
    assert len(upload.read_text().splitlines()) == 1


def test_our_lot_in_sap_is_no_constraint_and_counts_as_compliance(tmp_path):
    loop = loop_of("sap", tmp_path, 12)
    loop.tables += ("kpis",)
    loop.plan_and_load(MONTHS[0])
    assert {record["DISLS"] for record in loop.erp.records.values()} == {"EX", "FX", "HB"}
    upload, _ = loop.plan(MONTHS[0])
    assert len(upload.read_text().splitlines()) == 1

    loop.plan_and_load(MONTHS[4])
    minimums = loop.published("planning_items", "min_order_quantity")
    assert (loop.items["minimum"].to_numpy() == minimums.T).all()
    assert np.isnan(loop.published("planning_items", "fixed_lot_size")).all()
    # All but the two items that SAP does not plan.
    assert query(tmp_path, "select arg_max(guideline_compliance, cycle) from kpis") == [(10 / 12,)]


@pytest.mark.parametrize(("procedure", "fixed"), [("FX", 33), ("EX", None), ("HB", None)])
def test_a_fixed_lot_binds_only_where_sap_uses_it(tmp_path, procedure, fixed):
    items = f"item_id,fixed_lot_size,current_lot_procedure\nA,33,{procedure}"
    write_project(tmp_path, order_lines=steady_lines(["2024-12"]), items=items)
    with built(tmp_path, "2025-01", "erp_settings") as cycle:
        both = """select item_master.fixed_lot_size, erp_settings.fixed_lot_size
            from item_master join erp_settings using (item_id) where item_id = 'A'"""
        assert cycle.connection.execute(both).fetchall() == [(fixed, 33)]


def test_explain_names_the_point_that_business_central_shows(tmp_path):
    items = "item_id,current_reorder_point,current_method\nA,20,Fixed Reorder Qty."
    settings = SETTINGS + 'layout = "business_central"'
    write_project(tmp_path, settings, order_lines=steady_lines(["2024-12"]), items=items)
    stockpoint("run", tmp_path, "--cycle", "2025-01")
    text = " ".join(stockpoint("explain", "A", "--project", tmp_path).out.split())
    assert "The ERP has reorder point 21" in text
    assert "shows that point as 20" in text
