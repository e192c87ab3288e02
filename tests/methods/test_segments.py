import numpy as np
import pytest
from demand_cases import TODAY, YEAR_AGO, daily, evenly, plan, portfolio_of
from pytest import approx

from stockpoint.errors import SettingsError
from stockpoint.methods.segmentation.segment_table import segment_table
from stockpoint.methods.segmentation.techniques import TECHNIQUES, MissingInputError, entropy_scores


def spread(count, size=1):
    """So many lines over the last year, after a first one long ago."""
    days = np.linspace(YEAR_AGO, TODAY - 1, count).astype(int)
    return [(YEAR_AGO - 100, 1), *((day, size) for day in days)]


def items(quantities, **columns):
    return portfolio_of(*(spread(1, quantity) for quantity in quantities), **columns)


def classes(portfolio, technique, **settings):
    table = segment_table(*plan(portfolio, segments={"technique": technique, **settings}))
    return " ".join(table.technique_class)


def test_the_item_that_crosses_a_boundary_belongs_to_the_higher_class():
    # Ahead of each: 0, 45, 65, 80, 90, 96 and 99 %.
    assert classes(items([45, 20, 15, 10, 6, 3, 1]), "value") == "T T A B B C D"


def test_value_classes_by_shares_of_items():
    expected = "T" + "A" * 3 + "B" * 6 + "C" * 5 + "D" * 5
    assert classes(items(range(20, 0, -1)), "value", value_basis="items") == " ".join(expected)


def test_each_location_has_its_own_classes():
    portfolio = items([900, 100, 9, 1], location_id=["a", "a", "b", "b"])
    assert classes(portfolio, "value") == "T B T B"


def test_frequency_classes_by_shares_of_lines():
    portfolio = portfolio_of(*map(spread, [70, 20, 9, 1]), [])
    assert classes(portfolio, "frequency") == "X X Y Z Z"


def test_frequency_classes_by_lines_in_26_weeks():
    portfolio = portfolio_of(
        *(daily([1] * count) for count in (31, 30, 7, 6)), daily([1] * 50, TODAY - 182)
    )
    assert classes(portfolio, "frequency", frequency_basis="count") == "X Y Y Z Z"


def test_variability_classes():
    # Sample CVs of the line sizes: 0, 1.25 and 2.88.
    portfolio = portfolio_of(daily([5] * 4), daily([1, 1, 10]), daily([1] * 9 + [100]))
    assert classes(portfolio, "variability") == "U V W"
    assert classes(portfolio, "frequency_variability") == "XU YV XW"


def test_value_by_frequency():
    portfolio = portfolio_of(spread(1, 800), spread(90, 2), spread(9, 2))
    assert classes(portfolio, "value_frequency") == "TZ BX CY"


def test_the_cluster_groups_of_both_matrices():
    def cells(technique, group):
        return {name for name, own in TECHNIQUES[technique].groups.items() if own == group}

    assert [cells("value_frequency", group) for group in range(1, 6)] == [
        {"CX", "DX"},
        {"BX", "BY", "CY", "DY"},
        {"BZ", "CZ", "DZ"},
        {"TX", "AX"},
        {"TY", "AY", "TZ", "AZ"},
    ]
    assert [cells("frequency_variability", group) for group in range(1, 6)] == [
        {"XU"},
        {"XV", "YU", "YV"},
        {"XW", "YW"},
        {"ZU"},
        {"ZV", "ZW"},
    ]


def test_teunters_criterion():
    # μ/Q is as 1, 2, 4, 8, 3; over the cost, as 10, 2, 0.4, 0.08, 3.
    portfolio = items(
        [10, 20, 40, 80, 60], fixed_lot_size=[10.0] * 4 + [20], unit_cost=[0.1, 1, 10, 100, 1]
    )
    assert classes(portfolio, "teunter") == "A B C C B"
    assert classes(portfolio, "teunter", teunter_shortage_cost="by_value") == "C C B A B"


def test_demand_clusters():
    histories = daily([1] * 40), daily([1] * 39 + [500]), daily([1] * 10), daily([1] * 3)
    assert (
        classes(portfolio_of(*histories), "demand_clusters") == "normal variable variable sporadic"
    )


@pytest.mark.parametrize(
    ("technique", "expected"),
    [
        ("price", "A B C"),  # 85, 12, 3
        ("annual_value", "B A A"),  # 85, 120, 300
        ("price_demand", "A C C"),  # 85, 1.2, 0.03
        ("demand_holding_lead_time", "C B A"),  # as 1/7225, 10/144, 100/(9 · 20)
        ("price_moq_demand", "A A B"),  # 85, 120, 30
    ],
)
def test_abc_techniques_cut_their_criterion_at_80_and_95_percent(technique, expected):
    portfolio = items(
        [1, 10, 100],
        unit_cost=[85.0, 12, 3],
        lead_time_days=[1.0, 1, 20],
        min_order_quantity=[1.0, 100, 1000],
    )
    assert classes(portfolio, technique) == expected


def test_entropy_weights():
    criteria = np.array([[1.0, 9], [3, 1]])
    # 1 − entropy in bits: 0.188722 for (¼, ¾) and 0.531004 for (0.9, 0.1).
    first = 0.188722 / (0.188722 + 0.531004)
    assert entropy_scores(criteria, np.ones(2))[0] == approx(0.25 * first + 0.9 * (1 - first), 1e-5)
    first = 3 * 0.188722 / (3 * 0.188722 + 0.531004)
    assert entropy_scores(criteria, np.array([3, 1]))[0] == approx(
        0.25 * first + 0.9 * (1 - first), 1e-5
    )


def test_multi_criteria_follows_what_tells_items_apart_and_the_users_weights():
    portfolio = items([5, 5, 5], unit_cost=[85.0, 12, 3], lead_time_days=[3.0, 12, 85])
    assert classes(portfolio, "multi_criteria") == "A B A"
    assert classes(portfolio, "multi_criteria", criterion_weights={"price": 0}) == "C B A"


def test_margin_by_forecast_error_brings_its_own_service_levels():
    months = [
        int(day)
        for day in np.arange("2025-01", "2026-01", dtype="M8[M]").astype("M8[D]").astype(int)
    ]
    given = [
        (row, month, month - 90, 30.0 * (1 + error))
        for row, error in enumerate([0.1, 0.45, 0.9])
        for month in months
    ]
    portfolio = portfolio_of(
        *[evenly([1] * 12)] * 3, unit_cost=2.0, unit_price=[87.0, 14, 5], forecasts=given
    )
    table = segment_table(*plan(portfolio, segments={"technique": "margin_forecast_error"}))
    assert table.technique_class.tolist() == ["AX", "BY", "CZ"]
    assert table.guideline_service_level.tolist() == [0.90, 0.70, 0.50]


@pytest.mark.parametrize(
    ("technique", "needs"),
    [
        ("price", "unit costs"),
        ("price_moq_demand", "minimum order"),
        ("margin_forecast_error", "prices"),
    ],
)
def test_a_technique_names_the_input_that_it_lacks(technique, needs):
    with pytest.raises(MissingInputError, match=needs):
        classes(items([1, 2]), technique)


def test_an_unknown_technique_or_class_is_refused_with_a_hint():
    with pytest.raises(SettingsError, match=r"Did you mean teunter\?"):
        classes(items([1]), "teunters")
    with pytest.raises(SettingsError, match=r"segments\.groups names BX.*Use T, A"):
        classes(items([1]), "value", groups={"BX": 1})


def nine_segments(**columns):
    """The first is phasing in, and the second two months old; the value class sets the group."""
    young = daily([0.01] * 60)
    histories = [spread(1, 0.01), young, *(spread(1, q) for q in (1, 3, 15, 20, 30, 30, 0.01))]
    portfolio = portfolio_of(
        *histories,
        lifecycle_status=["phase_in"] + ["active"] * 7 + ["phase_out"],
        predecessor_row=[-1, 8] + [-1] * 7,
        **{"lead_time_days": [14.0] * 7 + [15, 14]} | columns,
    )
    groups = {"T": 5, "A": 4, "B": 3, "C": 2, "D": 1}
    shares = [0.5, 0.8, 0.95, 0.98]
    return portfolio, {"technique": "value", "groups": groups, "value_turnover_shares": shares}


def test_the_nine_segments_and_their_guidelines():
    portfolio, options = nine_segments()
    table = segment_table(*plan(portfolio, segments=options, service={"target": 0.97}))
    assert table.segment.tolist() == list(range(1, 10))
    assert " ".join(table.guideline_method) == "SB1 SB1 SB9 SB9 SB9 SB9 none SBB SB1"
    assert table.guideline_service_level[2:6].tolist() == [0.995, 0.995, 0.985, 0.65]
    assert table.guideline_lot_rule.tolist() == ["EOQ"] * 6 + ["MOQ"] * 3
    assert table.guideline_mrp_types[[0, 2, 5, 8]].tolist() == [
        "X0",
        "X0, Y7, Z4",
        "X0, Z0",
        "X5, X6",
    ]


@pytest.mark.parametrize(
    ("role", "methods"),
    [
        ("central_locations", "SB9 SB9 SB9 SB9 SB1 SB1"),
        ("local_locations", "SBA SBA SBA SBA SBB SBB"),
    ],
)
def test_central_and_distant_local_sites_have_their_own_methods(role, methods):
    portfolio, options = nine_segments(lead_time_days=47.0)
    table = segment_table(*plan(portfolio, segments=options | {role: ["main"]}))
    assert " ".join(table.guideline_method[2:8]) == methods


def test_the_users_levels_win_by_class_and_then_by_segment():
    portfolio, options = nine_segments()
    changes = {"service_levels": {3: 0.7, 4: 0.8}, "class_service_levels": {"C": 0.6, "CG5": 0.55}}
    table = segment_table(*plan(portfolio, segments=options, segmented=changes))
    assert table.guideline_service_level[[2, 3, 6]].tolist() == [0.7, 0.6, 0.55]
    assert table.guideline_method[6] == "SB9"
