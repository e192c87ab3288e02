-- Each item-location's mean over its dated counts, in the order of the portfolio's rows.
with recent as (
    select
        item_id,
        location_id,
        greatest(on_hand, 0)::decimal(38, 9) as on_hand,
        snapshot_date >= getvariable('cycle_start') - interval 6 month as is_recent
    from snapshots
    where snapshot_date >= getvariable('cycle_start') - interval 12 month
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
    means.mean_stock_12_months,
    means.mean_stock_6_months
from item_sites as sites
left join means on sites.item_id = means.item_id and sites.location_id = means.location_id
order by sites.item_row
