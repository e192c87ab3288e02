"""Both studies as a user runs them."""

import html

import pytest
from cycles import build_all, opened
from projects import query, steady_lines, stockpoint, write_project
from single_steps import rows_of

from stockpoint.erp.ingest import ingest_table
from stockpoint.errors import DataError
from stockpoint.project.sample import write_sample_company
from stockpoint.reports.studies.network_map import places

pytestmark = pytest.mark.long

CENTRE = "<b>R&D"


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    write_sample_company(folder, item_count=30, last_month="2025-06")
    return folder


def test_the_network_study_runs_on_the_sample_company_with_a_new_centre(sample):
    lanes = (sample / "inputs/lanes.csv").read_text(encoding="utf-8")
    other = lanes.replace("MILAN,HAMBURG", f"{CENTRE},HAMBURG,2,0.1\nMILAN,{CENTRE}")
    (sample / "other.csv").write_text(other, encoding="utf-8")
    result = stockpoint("study", "network", sample, "--lanes", sample / "other.csv")
    assert f"{CENTRE} is a new centre" in result.out
    shape = "select count(distinct approach), max(echelon) from network_placement"
    assert query(sample, shape) == [(5, 3)]
    ((stock, fill_rate),) = query(
        sample,
        """select sum(stock_value), avg(unit_fill_rate) from network_comparison
        where approach = 'multi_echelon'""",
    )
    assert fill_rate > 0.97
    page = (sample / "outputs/2025-07/network.html").read_text(encoding="utf-8")
    assert f"€{stock:,.0f}" in page
    assert all(f">{site}</text>" in page for site in ("HAMBURG", "JAKARTA", html.escape(CENTRE)))
    assert CENTRE not in page
    finding = result.out.partition("\nFinding\n")[2].splitlines()[0].strip()
    assert finding.startswith("Planned together") and finding.removesuffix(".") in page
    assert "The other lanes would cost" in result.out
    assert "follow = true" not in page  # it would change nothing under optimised


def test_the_design_study_runs_on_the_sample_company(sample):
    stockpoint("study", "network-design", sample)
    products = (sample / "inputs/design_products.csv").read_text(encoding="utf-8").count("\n") - 1
    ((count, cost),) = query(sample, "select count(*), sum(yearly_cost) from design_assignments")
    assert count == products
    assert query(sample, "select min(yearly_cost) from design_comparison") == [
        (pytest.approx(cost),)
    ]
    page = (sample / "outputs/2025-07/network_design.html").read_text(encoding="utf-8")
    assert f"€{cost:,.0f}" in page
    assert page.count("<circle") == products


def test_each_study_names_the_inputs_that_it_lacks(tmp_path):
    write_project(tmp_path, order_lines=steady_lines(["2024-11", "2024-12"]))
    with opened(tmp_path, "2025-01") as cycle:
        build_all(cycle, "network_what_if")
        with pytest.raises(DataError, match=r"Add the lanes in .*lanes\.csv"):
            rows_of(cycle, "network_placement")
        with pytest.raises(DataError, match="no rows of design_products, design_factories"):
            rows_of(cycle, "design_assignments")


def test_a_product_that_cannot_be_made_is_refused_with_its_row(tmp_path):
    write_project(
        tmp_path,
        order_lines=steady_lines(["2024-12"]),
        design_products="""item_id,market_id,mean_monthly_demand,sd_monthly_demand
            FINE,EU,9,2
            HUGE,EU,1001,5
            REMOTE,US,50,5
            STRAY,ASIA,50,5""",
        design_factories="""factory_id,mode,lot_cost,unit_cost,lead_time_days,monthly_capacity
            F,lean,9,1,30,1000""",
        design_centres="centre_id,throughput_cost\nC,0",
        design_inbound_legs="factory_id,centre_id,mode,transport_cost,lead_time_days\nF,C,lean,1,2",
        design_outbound_legs="""centre_id,market_id,mode,transport_cost,lead_time_days
            C,EU,lean,1,2
            C,US,agile,1,2""",
    )
    faults = {
        5: 'the market_id "ASIA" is not in design_outbound_legs',
        4: 'the market_id "US" cannot be reached from any factory',
        3: 'the item_id "HUGE" has more demand than any one factory can make',
    }
    products = tmp_path / "inputs/design_products.csv"
    with opened(tmp_path, "2025-01") as cycle:
        for row, message in faults.items():
            with pytest.raises(DataError, match=f"design_products.csv, row {row}: {message}"):
                rows_of(cycle, "design_assignments")
            products.write_text("\n".join(products.read_text().splitlines()[: row - 1]))
            ingest_table(cycle.connection, cycle.project, "design_products")
        assert rows_of(cycle, "design_assignments")["item_id"].tolist() == ["FINE"]


def test_the_map_puts_a_source_amid_its_sites_and_survives_opposite_lanes():
    tree = {"a": "top", "b": "top", "b1": "b", "b2": "b", "top": None}
    assert places(tree) == {
        "top": (0, 0.75),
        "a": (1, 0),
        "b": (1, 1.5),
        "b1": (2, 1),
        "b2": (2, 2),
    }
    assert places({"x": "y", "y": "x"}) == {"x": (0, 0), "y": (1, 0)}
