"""A source's demand is the lots that the rows below it order, not their customers' lines."""

import numpy as np

from stockpoint.methods.approaches.optimised.features import Features
from stockpoint.methods.approaches.optimised.need_model import Prediction, Terms
from stockpoint.methods.core.arrays import Floats, ratio, totals
from stockpoint.methods.core.links import Links

_BULLWHIP, _MOST_BULLWHIP = 0.8, 0.04
"""The points below rise and fall with demand, which adds this share to a source's log variance."""


def in_lots(
    terms: Terms, links: Links, features: Features, prediction: Prediction
) -> tuple[Features, Prediction]:
    """With the sources' needs widened for whole lots, and their stock counted in those lots.

    Lots of Q turn a demand of m into orders whose variance is larger by m·Q while m is small, and
    by Q²/6 once it spans several lots.
    """
    count, daily = len(features.lot), prediction.rate * prediction.size
    days, level = terms.exposed_days(features.lead_time_days) + 1, links.levels(count)
    order_size, (batching, before_order, larger) = (
        prediction.order_size.copy(),
        np.zeros((3, count)),
    )
    for height in range(1, level.max(initial=0) + 1):
        row, source, per, _ = links.where(level[links.source_row] == height)

        def total(values: Floats, source: np.ndarray = source) -> Floats:
            return totals(source, values, count)

        lot, flow = np.maximum(features.lot, order_size)[row] * per, daily[row] * per
        share = ratio(flow, np.maximum(total(flow), daily)[source])
        rounding, demand = lot - order_size[row] * per, flow * days[source]
        added = rounding * lot / 6 * -np.expm1(-6 * demand / lot) + batching[row] * per**2
        batching += total(added)
        # A site's own last order lies a lot's worth of demand back.
        beyond_line = np.maximum(lot - prediction.order_size[source], 0)
        larger += total(share * (beyond_line - np.minimum(demand, beyond_line / 2)))
        order_size += total(share * beyond_line)
        spread = total(share * beyond_line**2) - total(share * beyond_line) ** 2
        before_order += total(added * (1 - share)) + spread

    mean = np.exp(prediction.log_need + prediction.log_need_sd**2 / 2)
    variance = mean**2 * np.expm1(prediction.log_need_sd**2) + [batching, before_order]
    mean[1] += larger
    log_variance = np.log1p(variance / mean**2)
    log_need = np.log(mean) - log_variance / 2
    sd = np.sqrt(log_variance + np.minimum(_BULLWHIP * log_variance, _MOST_BULLWHIP))
    has_customers = features.customer_share[0] > 0
    log_need[0], sd[0] = (np.where(has_customers, *each) for each in (log_need, sd))
    is_source = level > 0
    return features._replace(pack=_packs(links, features)), prediction._replace(
        log_need=np.where(is_source, log_need, prediction.log_need),
        log_need_sd=np.where(is_source, sd, prediction.log_need_sd),
        order_size=order_size,
        batching=batching,
    )


def _packs(links: Links, features: Features) -> Floats:
    """What every order that a row receives is a multiple of; 0 for goods in fractions."""
    taken = features.lot[links.row] * links.quantity_per
    is_whole = (taken == np.round(taken)) & (taken < 2.0**53)
    pack = (features.pack * (features.customer_share[0] > 0)).astype(np.int64)
    np.gcd.at(pack, links.source_row[is_whole], taken[is_whole].astype(np.int64))
    in_parts = links.source_row[~is_whole]
    pack[in_parts] = (features.pack[in_parts] > 0) & (features.line_count[in_parts] > 0)
    is_changed = np.isin(np.arange(len(pack)), links.source_row)
    is_changed &= (features.pack > 0) | (features.customer_share[0] == 0)
    return np.where(is_changed, pack, features.pack)
