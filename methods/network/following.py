"""Gives the items with lanes the joint plan of `optimised`, under any other approach."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import Bools, Texts
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.network.cases import in_networks
from stockpoint.methods.options import PlanningOptions

METHOD = "optimised_network"
_NAMES_SHOWN = 5


def follow_network(
    portfolio: Portfolio, options: PlanningOptions, policy: Policy, joint: Policy
) -> Policy:
    """`policy`, with the `joint` plan of `optimised` for the items that follow the network."""
    follows = _wanted(portfolio, options.network.pilot_items)
    if options.policy.approach == "optimised":
        text = "network.follow changes nothing, as optimised plans all of an item's sites together."
        return replace(policy, notices=(*policy.notices, text))

    def either(own: Any, joint_values: Any) -> Any:
        return None if own is None else np.where(follows, joint_values, own)

    def reasons() -> Texts:
        return np.where(follows, joint.reasons(), policy.reasons())

    def demand_model() -> pd.DataFrame:
        assert policy.demand_model is not None
        model = policy.demand_model().copy()
        model.iloc[np.flatnonzero(follows)] = None  # the figures do not rest on this approach's
        return model

    figures = ("reorder_point", "safety_stock", "order_quantity", "service_target")
    return replace(
        policy,
        **{name: either(getattr(policy, name), getattr(joint, name)) for name in figures},
        method=np.where(follows, METHOD, np.asarray(policy.method, object)),
        reasons=reasons,
        review_days=either(policy.review_days, float(options.policy.review_days)),
        order_up_to=either(policy.order_up_to, np.nan),
        demand_model=policy.demand_model and demand_model,
        notices=(*policy.notices, _notice(portfolio, options, follows)),
    )


def _wanted(portfolio: Portfolio, pilots: Collection[str]) -> Bools:
    item_ids, has_lanes = portfolio.items["item_id"], in_networks(portfolio)
    if not has_lanes.any():
        raise SettingsError(
            "network.follow is true, but no item has lanes. Add the input `lanes`, or set "
            "network.follow = false."
        )
    return np.asarray(has_lanes & item_ids.isin(pilots).to_numpy()) if pilots else has_lanes


def _notice(portfolio: Portfolio, options: PlanningOptions, follows: Bools) -> str:
    following = set(portfolio.items["item_id"][follows])
    text = (
        f"{len(following):,} item(s) follow the joint plan of optimised, which aims at "
        f"{100 * options.service.target:g} % over all items."
    )
    if left := sorted(set(options.network.pilot_items) - following):
        names = ", ".join(left[:_NAMES_SHOWN]) + (", …" if len(left) > _NAMES_SHOWN else "")
        text += f" {len(left):,} do not, as they are unknown or without lanes: {names}."
    return text
