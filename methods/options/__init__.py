"""The settings that the mathematics reads. Only pydantic is imported, so commands start fast."""

from stockpoint.methods.options.approaches import OrderUpToOptions, PolicyMatrixOptions
from stockpoint.methods.options.base import Options
from stockpoint.methods.options.demand import (
    CalendarOptions,
    DistributionOptions,
    ForecastOptions,
    StatisticsOptions,
)
from stockpoint.methods.options.network import NetworkOptions
from stockpoint.methods.options.policy import (
    CostOptions,
    LeadTimeOptions,
    LotOptions,
    PolicyOptions,
)
from stockpoint.methods.options.segments import SegmentedOptions, SegmentOptions
from stockpoint.methods.options.service import BacktestOptions, OptimisedOptions, ServiceOptions


class PlanningOptions(Options):
    """Every section that can change a recommendation."""

    service: ServiceOptions = ServiceOptions()
    policy: PolicyOptions = PolicyOptions()
    costs: CostOptions = CostOptions()
    lead_time: LeadTimeOptions = LeadTimeOptions()
    lots: LotOptions = LotOptions()
    calendar: CalendarOptions = CalendarOptions()
    statistics: StatisticsOptions = StatisticsOptions()
    forecasts: ForecastOptions = ForecastOptions()
    segments: SegmentOptions = SegmentOptions()
    distributions: DistributionOptions = DistributionOptions()
    segmented: SegmentedOptions = SegmentedOptions()
    policy_matrix: PolicyMatrixOptions = PolicyMatrixOptions()
    order_up_to: OrderUpToOptions = OrderUpToOptions()
    optimised: OptimisedOptions = OptimisedOptions()
    backtest: BacktestOptions = BacktestOptions()
    network: NetworkOptions = NetworkOptions()


class DemandOptions(Options):
    """The sections that the planning basis and the forecasts follow from."""

    policy: PolicyOptions
    lead_time: LeadTimeOptions
    calendar: CalendarOptions
    statistics: StatisticsOptions
    forecasts: ForecastOptions
    segments: SegmentOptions
    optimised: OptimisedOptions


WithDemandOptions = DemandOptions | PlanningOptions
