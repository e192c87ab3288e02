import numpy as np
import pytest
from demand_cases import TODAY, company, daily, evenly, plan, portfolio_of
from pydantic import ValidationError

from stockpoint.errors import SettingsError
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.studies import StudyOptions, WhatIf
from stockpoint.methods.studies.sensitivity import sensitivity, supposing, usual_what_ifs

SHORT = {"backtest": {"months": 4}}


def test_each_usual_what_if_moves_the_stock_the_way_theory_says():
    table = sensitivity(*plan(company(), policy={"approach": "textbook"}, **SHORT), {})
    assert np.sign(table.set_index("what_if").stock_change).to_dict() == {
        "baseline": 0,
        "lower_target": -1,
        "higher_target": 1,
        "shorter_lead_times": -1,
        "longer_lead_times": 1,
        "half_holding_cost": 1,
        "double_holding_cost": -1,
        "half_order_cost": -1,
        "double_order_cost": 1,
        "weekly_review": 1,
    }


def test_a_what_if_on_a_steady_item_against_values_worked_by_hand():
    portfolio = portfolio_of(daily([10] * 800), lead_time_days=20.0, unit_cost=3.0)
    what_ifs = {"sea": WhatIf(lead_time_factor=2.5, review_days=7)}
    table = sensitivity(*plan(portfolio, policy={"approach": "textbook"}, **SHORT), what_ifs)
    assert table.reorder_point_value.tolist() == [3 * 10 * 21, 3 * 10 * 57]


def test_a_lead_time_factor_stretches_stated_measured_and_default_times():
    receipts = [(1, TODAY - 40 - n, TODAY - 10 - n) for n in range(5)]
    portfolio = portfolio_of([], [], [], lead_time_days=[10, 10, np.nan], receipts=receipts)
    supposed = supposing(portfolio, PlanningOptions(), WhatIf(lead_time_factor=1.5))
    assert plan(*supposed).basis.lead_time_days.tolist() == [15, 45, 21]


def test_seasons_can_be_switched_over():
    portfolio = portfolio_of(
        evenly([30, 30, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2] * 3), lead_time_days=10.0
    )
    what_ifs = {"on": WhatIf(seasonal=True), "off": WhatIf(seasonal=False)}
    table = sensitivity(*plan(portfolio, policy={"approach": "segmented"}, **SHORT), what_ifs)
    in_season, without = table.reorder_point_value[1:]
    assert in_season == 300
    assert 20 <= without <= 30  # the latest ten months sold 2 a day, and the level remembers more


def test_the_usual_what_ifs_switch_over_the_chosen_approachs_own_season():
    planning = plan(company(), policy={"approach": "optimised"})
    what_if = usual_what_ifs(planning.options)["seasonal_off"]
    _, supposed = supposing(planning.portfolio, planning.options, what_if)
    assert not supposed.optimised.season
    assert "seasonal_on" in usual_what_ifs(supposed)
    textbook = usual_what_ifs(PlanningOptions(policy={"approach": "textbook"}))
    assert not {"seasonal_on", "seasonal_off"} & set(textbook)


def test_a_what_if_with_an_unknown_approach_or_the_baselines_name_is_refused():
    with pytest.raises(SettingsError, match=r'what-if mine needs the approach "magic".*textbook'):
        sensitivity(*plan(company()), {"mine": WhatIf(approach="magic")})
    with pytest.raises(ValidationError, match="unchanged settings"):
        StudyOptions(what_ifs={"baseline": {}})
