"""How items are classified, and what each segment's guideline is."""

from typing import Annotated, Literal

from pydantic import Field

from stockpoint.methods.options.base import Options, ServiceLevel, Share
from stockpoint.methods.options.demand import Rising

Criterion = Literal[
    "time_in_stock", "write_down_risk", "excess", "known_demand", "price", "lead_time", "demand"
]
SafetyStockMethod = Literal[
    "SB1",
    "SB5",
    "SB8",
    "SB9",
    "SBA",
    "SBB",
    "quantile",
    "fill_rate_normal",
    "fill_rate_gamma",
    "none",
]
Segment = Annotated[int, Field(ge=1, le=9)]
Group = Annotated[int, Field(ge=1, le=5)]
TwoShares = Annotated[tuple[Share, Share], Rising]
FourShares = Annotated[tuple[Share, Share, Share, Share], Rising]
TwoLimits = Annotated[tuple[float, float], Rising]


class SegmentOptions(Options):
    """Classes, cluster groups and the nine segments. Classes are formed within each location."""

    technique: str = "value_frequency"
    """The classification that leads to the cluster groups: `value_frequency`,
    `frequency_variability`, `value`, `frequency`, `variability`, `teunter`, `demand_clusters`,
    `price`, `annual_value`, `price_demand`, `demand_holding_lead_time`, `price_moq_demand`,
    `multi_criteria` or `margin_forecast_error`."""
    groups: dict[str, Group] = Field(default_factory=dict)
    """Changes to the cluster group of the technique's classes, such as `{ BX = 1 }`."""
    value_basis: Literal["turnover", "items"] = "turnover"
    """Whether value classes are cut by shares of turnover or by shares of items."""
    value_turnover_shares: FourShares = (0.50, 0.80, 0.95, 0.99)
    """Cumulative shares of turnover at which classes T, A, B and C end."""
    value_item_shares: FourShares = (0.05, 0.20, 0.50, 0.75)
    """Cumulative shares of the items with demand at which they end."""
    frequency_basis: Literal["share", "count"] = "share"
    """Whether frequency classes are cut by shares of all lines or by an item's count of lines."""
    frequency_line_shares: TwoShares = (0.80, 0.99)
    """Cumulative shares of order lines at which classes X and Y end."""
    frequency_line_counts: TwoLimits = (6, 30)
    """Lines up to which an item is Z or sporadic, and Y or variable."""
    frequency_count_days: int = Field(182, ge=7, le=3660)
    """Days in which those lines are counted."""
    variability_cvs: TwoLimits = (1.0, 2.0)
    """Coefficients of variation of line size below which an item is U, and V."""
    cluster_size_cv: float = Field(1.5, gt=0)
    """In `demand_clusters`, a frequent item is variable above this variation of line size."""
    teunter_item_shares: TwoShares = (0.20, 0.50)
    """Cumulative shares of items at which Teunter's classes A and B end."""
    teunter_shortage_cost: Literal["equal", "by_value"] = "equal"
    """Whether a missing unit costs the same for every item, or in proportion to its value."""
    abc_shares: TwoShares = (0.80, 0.95)
    """Cumulative shares of their criterion at which A and B end in the other ABC techniques."""
    criterion_weights: dict[Criterion, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    """Your own weights in `multi_criteria`; 1 where not given, and 0 leaves a criterion out."""
    forecast_error_limits: TwoLimits = (0.3, 0.6)
    """Mean forecast errors, as shares of demand, below which an item is X, and Y, by error."""
    new_months: int = Field(6, ge=0, le=60)
    """An item with less history is new."""
    long_lead_time_working_days: float = Field(10, ge=0)
    """A lead time of more working days is long."""
    central_locations: tuple[str, ...] = ()
    """Central sites, besides those that `lanes` show to supply others."""
    local_locations: tuple[str, ...] = ()
    """Local sites, besides those that `lanes` show only to be supplied by another."""


class SegmentedOptions(Options):
    """The `segmented` approach. Each table holds changes to the guideline, by segment number."""

    methods: dict[Segment, SafetyStockMethod] = Field(default_factory=dict)
    """Safety-stock methods at every site, such as `{ 3 = "quantile" }`."""
    central_methods: dict[Segment, SafetyStockMethod] = Field(default_factory=dict)
    """Methods at central sites, which win over `methods`."""
    local_methods: dict[Segment, SafetyStockMethod] = Field(default_factory=dict)
    """Methods at local sites for items with a long lead time, which win over `methods`."""
    service_levels: dict[Segment, ServiceLevel] = Field(default_factory=dict)
    """Service levels, such as `{ 6 = 0.8 }`. The others follow from `service.target`."""
    class_service_levels: dict[str, ServiceLevel] = Field(default_factory=dict)
    """Service levels by the technique's class or by cluster group, such as `{ CG1 = 0.99 }`. They
    win over `service_levels`, and give an item that would hold no safety stock the method SB9."""
    lot_rules: dict[Segment, Literal["EOQ", "MOQ"]] = Field(default_factory=dict)
    """Lot rules: the economic lot, or the least that can be ordered."""
    mrp_types: dict[Segment, tuple[str, ...]] = Field(default_factory=dict)
    """The MRP types that follow the guideline, as your ERP names them."""
    forecast_guidelines: dict[Segment, str] = Field(default_factory=dict)
    """Who or what should forecast the segment, in your own words."""
    safety_days: float | None = Field(None, ge=0)
    """Days of forecast demand that SB1 and SB5 hold. If unset, the item's lead time."""
    history_days: int = Field(182, ge=28, le=3660)
    """Days of history behind the deviation in the safety-stock formulas."""
    min_cycle_days: float = Field(3, ge=0)
    """The shortest order cycle that SB8 allows for."""
    seasonal: Literal["off", "detected", "all"] = "off"
    """Which items take their deviation from the same months of earlier years: none,
    those with a significant season, or all that have such history."""
    seasonal_years: int = Field(2, ge=1, le=10)
    """How many earlier years that is."""
