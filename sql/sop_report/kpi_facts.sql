-- What the KPIs add up, in the order of the portfolio's rows. Mean stock is over the dated counts.
with recent as (
    select
        item_id,
        location_id,
        greatest(on_hand, 0)::decimal(38, 9) as on_hand,
        snapshot_date >= getvariable('cycle_start') - interval 6 month as is_recent
    from snapshots
    where snapshot_date >= getvariable('cycle_start') - interval 12 month
),

foreseen as (
    select
        item_id,
        location_id,
        stock_value
    from outlook_items
    where scenario = 'plan' and period = $period
),

means as (
    select
        item_id,
        location_id,
        sum(on_hand)::double / count(*) as mean_stock_12_months,
        sum(on_hand) filter (where is_recent)::double
        / count(*) filter (where is_recent) as mean_stock_6_months
    from recent
    group by item_id, location_id
)

select
    foreseen.stock_value as expected_stock_value,
    stock_health.status,
    stock_health.on_hand,
    stock_health.stock_value,
    stock_health.excess_value,
    stock_health.short_value,
    stock_health.deferrable_value,
    stock_health.written_down_value,
    means.mean_stock_12_months,
    means.mean_stock_6_months,
    case when item_master.current_method != '' then stock_plan.is_in_force or list_contains(
        split(upper(segments.guideline_method || ', ' || segments.guideline_mrp_types), ', '),
        upper(item_master.current_method)
    ) end::double as follows_guideline
from stock_plan
inner join item_master using (item_id, location_id)
inner join foreseen using (item_id, location_id)
inner join segments using (item_id, location_id)
left join stock_health using (item_id, location_id)
left join means using (item_id, location_id)
order by stock_plan.item_id, stock_plan.location_id
