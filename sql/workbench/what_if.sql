-- One item-location's plan, its curve under `optimised`, and the fields of `GammaDemand`.
with item as (
    select
        item_id,
        location_id,
        is_whole,
        getvariable('cycle') as cycle
    from workbench.items
    where item_row = $item_row
)

select
    advice.reorder_point,
    plans.expected_service,
    plans.expected_stock,
    advice.lead_time_days,
    advice.review_days,
    item.is_whole,
    curves.reorder_points,
    curves.services,
    curves.stocks,
    plans.expected_demand as mean,
    plans.expected_demand_sd as sd,
    0.0::double as supply_sd,
    statistics.mean_line_quantity as line_size,
    statistics.mean_line_quantity * statistics.line_quantity_cv as line_size_sd,
    advice.order_up_to - advice.reorder_point as span,
    greatest(
        coalesce(span + item.is_whole::integer, advice.order_quantity), advice.order_quantity / 1000
    ) as lot
from item
inner join recommendations as advice using (cycle, item_id, location_id)
inner join stock_plan as plans using (cycle, item_id, location_id)
inner join demand_statistics as statistics using (cycle, item_id, location_id)
left join item_curves as curves
    on
        item.cycle = curves.cycle
        and item.item_id = curves.item_id
        and item.location_id = curves.location_id
        and advice.approach = 'optimised'
