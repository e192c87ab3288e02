"""Why each row got its stock, and what the run's summary must say."""

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised.rolling_origin import RollingOrigin
from stockpoint.methods.core.arrays import Floats, Texts
from stockpoint.methods.core.wording import json_objects, sentences

_NOUNS = {
    "line_fill_rate": ("line", "its lines"),
    "unit_fill_rate": ("unit", "its units"),
    "cycle_service_level": ("order cycle", "its order cycles"),
}
_EXPECTED = (
    "Expect {lines} order lines a month of about {size} each, so {mean} in the {days} days of lead "
    "time and review. "
)
_SERVES = (
    _EXPECTED + "A reorder point of {point:exact} should serve {service:%} of ALL from stock worth "
    "{value}"
)
_TOO_DEAR = "would cost more to hold than the {price} that each further ONE served is worth."
_FLOOR_COST = " That takes {added} more stock value than the best point, {best:exact}."
_REASONS = {
    "none": "No stock: the demand plan expects no demand.",
    "unworthy": f"No stock: order when a line comes. {_EXPECTED}At {{cost}} a unit, stock "
    + _TOO_DEAR,
    "lot": f"No reorder point: order when a line has to wait. {_EXPECTED}What is left of each lot "
    f"of {{lot:exact}} should serve {{service:%}} of ALL. More stock {_TOO_DEAR}",
    "best": f"{_SERVES}. More stock {_TOO_DEAR}",
    "kept": _SERVES + ". The best point, {best:exact}, gains too little to be worth a change from "
    "the one that this method gave a month earlier.",
    "segment_floor": _SERVES + ", to meet its segment's floor of {floor:%}." + _FLOOR_COST,
    "strategic_floor": _SERVES + ", to meet the strategic floor of {floor:%}." + _FLOOR_COST,
    "launch_floor": _SERVES + ", to launch it at the target of {floor:%}." + _FLOOR_COST,
    "strategic_unit": "One unit is held as the item is strategic, though it has had no demand.",
    "launch": "The item is being launched with no demand, predecessor or forecast to go by, so the "
    "ERP's figure of {point:exact} stands.",
    "regular_demand": _SERVES
    + ": it sells on most working days, so the demand in its lead time is "
    "covered." + _FLOOR_COST,
    "periodic_order": _SERVES
    + ": its order comes like clockwork, so one is covered."
    + _FLOOR_COST,
    "replaced": "A successor has taken over, so the reorder point is held to {point:exact} instead "
    "of {best:exact}: no more is expected to sell.",
    "ended": "No stock: next to no demand is expected before another order could come.",
    "source": "It supplies other sites or products, which will order about {mean} in the "
    "{days} days of lead time and review. A reorder point of {point:exact} should ship {shipped:%} "
    "of that at once, from stock worth {value}. More would cost more than it saves below.",
    "phase_out": "The item is being phased out, so the reorder point is held to {point:exact} "
    "instead of {best:exact}: no more is expected to sell.",
}
_ADDITIONS = (
    " It is ordered about every {interval} days.",
    " Its orders wait {wait} days for their source on average.",
)
_NEXT_TO_NONE = 0.05


def reasons(origin: RollingOrigin, rows: pd.DataFrame, prices: pd.DataFrame, lot: Floats) -> Texts:
    """From today's workings and `service_prices`."""
    portfolio, measure = origin.portfolio, origin.options.service.optimised_measure
    point, best, service = (
        rows[n] for n in ("reorder_point", "best_reorder_point", "expected_service")
    )
    cases = {
        **{name: rows["rule"] == name for name in rows["rule"].dropna().unique()},
        "none": rows["lines_per_month"] == 0,
        "source": service.isna() & rows["expected_transfer_fill_rate"].notna(),
        "ended": (point == 0) & (rows["lines_per_month"] < _NEXT_TO_NONE),
        "kept": point != best,
        "lot": (point == 0) & (service >= 0.05),
        "unworthy": point == 0,
    }
    names = list(_REASONS)
    case = np.select(
        list(cases.values()), [names.index(name) for name in cases], names.index("best")
    )
    one, all_of = _NOUNS[measure]
    group, size = origin.groups.group, rows["line_size"].fillna(0).to_numpy()
    value_of_one = portfolio.column("unit_cost") * (1.0 if measure == "unit_fill_rate" else size)
    price = prices["price"].to_numpy()[group] * origin.margins
    price += prices["value_price"].to_numpy()[group] * value_of_one
    texts = sentences(
        [text.replace("ALL", all_of).replace("ONE", one) for text in _REASONS.values()],
        case,
        lines=rows["lines_per_month"],
        size=rows["line_size"],
        mean=rows["mean"],
        days=rows["days"],
        point=point,
        best=best,
        service=np.minimum(service, 0.999),
        value=rows["expected_stock_value"],
        added=rows["rule_stock_value"],
        floor=rows["floor"],
        lot=lot,
        cost=portfolio.column("unit_cost"),
        price=price,
        shipped=rows["expected_transfer_fill_rate"],
    )
    figures = {"interval": rows["interval"], "wait": rows["wait_days"].round(1)}
    for text, applies in zip(_ADDITIONS, figures.values(), strict=True):
        texts += sentences(["", text], np.asarray(applies > 0, np.int64), **figures)
    return np.asarray(texts)


def demand_model(rows: pd.DataFrame) -> pd.DataFrame:
    """From today's workings, as `Policy.demand_model` gives it."""
    has_demand = rows["lines_per_month"] > 0
    parameters = {"median": rows["need_median"], "log_sd": rows["need_log_sd"]}
    return pd.DataFrame(
        {
            "distribution": pd.Series("log_logistic", rows.index, dtype="str").where(has_demand),
            "parameters": json_objects({n: v.to_numpy() for n, v in parameters.items()}).where(
                has_demand
            ),
            "mean": rows["mean"],
            "sd": rows["sd"],
        }
    )
