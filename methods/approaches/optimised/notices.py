"""What the run's summary must say of the promise."""

import pandas as pd

from stockpoint.methods.approaches.optimised.calibration import SUDDEN
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.options import PlanningOptions

_FEW_LINES = 200


def notices(
    prices: pd.DataFrame, portfolio: Portfolio, options: PlanningOptions
) -> tuple[str, ...]:
    """What limits the promises of `service_prices`."""
    service = options.service
    sites = prices["location_id"].fillna("the other locations" if len(prices) > 1 else "")
    texts = []

    def where(chosen: "pd.Series[bool]") -> str:
        names = [name for name in sites[chosen] if name]
        return f" at {', '.join(names[:5])}{' and others' * (len(names) > 5)}" if names else ""

    is_checked = prices["calibration_line_count"] > 0
    if (missed := ~prices["is_reached"]).any() and service.stock_budget is None:
        reached = prices["calibration_service"][missed].min()
        texts.append(
            f"The service target cannot be reached{where(missed)} with any stock that the history "
            "would have called for. Stock is set where more of it stops helping"
            + (f", at {100 * reached:.1f} % in the replay" if pd.notna(reached) else "")
            + f". {_cause(prices[missed])}"
        )
    if (missed := ~prices["is_value_reached"]).any():
        texts.append(
            f"The value target cannot be reached{where(missed)}: a few lines, far larger than "
            "their items' histories foretold, hold too much of the value. Stock is set where more "
            "of it stops helping. Lower service.value_target."
        )
    if not is_checked.all():
        cause = "the history is too short for the lead times"
        if options.optimised.calibration_months == 0:
            cause = "optimised.calibration_months is 0"
        texts.append(
            f"The promise could not be checked by replay{where(~is_checked)}, as {cause}. It rests "
            "on the demand model alone."
        )
    if (thin := is_checked & (prices["calibration_line_count"] < _FEW_LINES)).any():
        texts.append(
            f"The promise was checked on fewer than {_FEW_LINES} order lines{where(thin)}, so the "
            "service may miss it by several points."
        )
    if (grain := portfolio.grain) != "day" and service.optimised_measure == "line_fill_rate":
        texts.append(
            f"Demand is given by {grain}, so the replay splits each total into order lines, "
            "the more the steadier the item. Their fill rate is an estimate of your real lines'. "
            'service.measure = "unit_fill_rate" does not rest on that.'
        )
    if service.objective == "profit" and (
        unpriced := int(portfolio.items["unit_price"].isna().sum())
    ):
        texts.append(
            f"{unpriced:,} item-location(s) have no selling price, and get the median mark-up."
        )
    if unknown := sorted(set(service.location_targets) - set(sites)):
        texts.append(f"service.location_targets names {', '.join(unknown)}, where no item is held.")
    return tuple(texts)


def _cause(missed: pd.DataFrame) -> str:
    """It is named only where the replay shows it for most of what is missed."""
    if (capped := missed["capped_share"].max()) > 0.5:
        return (
            f"{100 * capped:.0f} % of what is missed falls on items that are being phased out or "
            "replaced, whose stock is capped. Lower the target, or check their status."
        )
    if (sudden := missed["sudden_share"].max()) > 0.5:
        return (
            f"{100 * sudden:.0f} % of what is missed falls in months in which an item sold over "
            f"{SUDDEN} times its plan. Lower the target, or give forecasts for such demand."
        )
    return "Lower the target. The table backtest_items shows which items miss the most."
