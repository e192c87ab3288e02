"""The study's what-ifs are scenarios, so they are tried on projects."""

import numpy as np
import pytest
from cycles import built
from outlook_cases import CYCLE, TEXTBOOK, random_company, steady_company
from pydantic import ValidationError

from stockpoint.errors import SettingsError
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.studies import StudyOptions
from stockpoint.methods.studies.sensitivity import as_scenario, usual_what_ifs


def studied(folder):
    with built(folder, CYCLE, "sensitivity") as cycle:
        return cycle.connection.sql("from sensitivity").df().set_index("what_if")


@pytest.mark.long
def test_each_usual_what_if_moves_the_stock_the_way_theory_says(tmp_path):
    assert np.sign(studied(random_company(tmp_path, TEXTBOOK)).stock_change).to_dict() == {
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


def test_a_what_if_on_a_steady_item_against_values_worked_by_hand(tmp_path):
    settings = "[studies.what_ifs.sea]\nlead_time_factor = 2.5\nreview_days = 7\n"
    table = studied(steady_company(tmp_path, TEXTBOOK + settings))
    assert table.reorder_point_value.tolist() == [3 * 10 * 21, 3 * 10 * 57]


def test_the_usual_what_ifs_switch_over_the_chosen_approachs_own_season():
    options = PlanningOptions()
    scenario = as_scenario(usual_what_ifs(options)["seasonal_off"], options)
    assert scenario.settings == {"optimised": {"season": False}, "segmented": {"seasonal": "off"}}
    assert "seasonal_on" in usual_what_ifs(PlanningOptions(**scenario.settings))
    textbook = usual_what_ifs(PlanningOptions(policy={"approach": "textbook"}))
    assert not {"seasonal_on", "seasonal_off"} & set(textbook)


def test_a_what_if_with_an_unknown_approach_or_the_baselines_name_is_refused(tmp_path):
    folder = steady_company(tmp_path, TEXTBOOK + '[studies.what_ifs.mine]\napproach = "magic"')
    with pytest.raises(SettingsError, match=r'stockpoint.toml.*approach "magic".*textbook'):
        studied(folder)
    with pytest.raises(ValidationError, match="unchanged settings"):
        StudyOptions(what_ifs={"baseline": {}})
