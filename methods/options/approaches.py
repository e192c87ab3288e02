"""The approaches `policy_matrix` and `order_up_to`."""

from typing import Literal

from pydantic import Field

from stockpoint.methods.options.base import Options, ServiceLevel

MatrixPolicy = Literal["min_max", "base_stock", "just_in_time", "lot_for_lot"]
ByClass = tuple[MatrixPolicy, MatrixPolicy, MatrixPolicy]
SafetyStockVariant = Literal["normal", "constant", "yearly", "smoothed"]
MarginClass = Literal["AX", "AY", "AZ", "BX", "BY", "BZ", "CX", "CY", "CZ"]


class PolicyMatrixOptions(Options):
    """The `policy_matrix` approach: a policy for each class and movement.

    The policies are `min_max`, `base_stock`, `just_in_time` and `lot_for_lot`.
    """

    technique: str = "annual_value"
    """The classification; any whose classes are A, B and C."""
    fast: ByClass = ("lot_for_lot", "min_max", "min_max")
    """The policies for fast items of classes A, B and C."""
    slow: ByClass = ("just_in_time", "base_stock", "base_stock")
    """The policies for slow items."""
    intermittent: ByClass = ("just_in_time", "base_stock", "base_stock")
    """The policies for intermittent items."""
    safety_factor: float = Field(1.5, ge=0, le=8)
    """Standard deviations of lead-time demand that `min_max` and `base_stock` hold."""
    min_max_review_days: int = Field(7, ge=1, le=366)
    """Days between two reviews under `min_max`. The others use `policy.review_days`."""
    lot_for_lot_days: float | None = Field(None, gt=0)
    """Days of demand in one order under `lot_for_lot`. If unset, the item's lead time."""


class OrderUpToOptions(Options):
    """The `order_up_to` approach: a monthly order up to the frozen forecast plus safety stock.

    A pallet is the least that can be ordered, as the item's `rounding_quantity` and minimums set.
    """

    safety_stock: SafetyStockVariant = "constant"
    """From the normal formula; or tuned on past years as one figure, one a year, or a figure that
    follows the latest forecast error."""
    years: int = Field(4, ge=1, le=10)
    """Past years to tune on, as far as the history goes."""
    min_months: int = Field(6, ge=1, le=12)
    """A year counts if it has this many finished order cycles. An item without such a year takes
    the normal formula."""
    targets_by_class: bool = True
    """Whether each year's cycle service follows the item's class by margin and forecast error in
    that year. If not, it is `service.target` for all."""
    service_levels: dict[MarginClass, ServiceLevel] = Field(default_factory=dict)
    """Changes to the classes' targets, such as `{ AX = 0.95 }`. They run from 0.90 for AX down to
    0.50 for CZ."""
    container_cost: float | None = Field(None, ge=0)
    """Cost of shipping one container, full or not. If unset, `costs.order_cost`."""
    pallets_per_container: int | None = Field(None, ge=1)
    """Pallets that fill a container. If unset, every order fits into one."""
