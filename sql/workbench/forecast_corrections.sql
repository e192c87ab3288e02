-- New forecasts for each site's own customers. A correction is shared among the sites below in
-- proportion.
with asked as (
    select
        unnest($periods::date[]) as period,
        unnest($figures::double[]) as figure
),

-- For one item-location a figure is the new forecast; for a group it is a factor.
targets as (
    select
        items.item_row,
        asked.period,
        if($item_row is null, asked.figure * forecasts.quantity, asked.figure) as quantity
    from workbench.in_review($words, $site, $family, $planner, $item_row, false) as items
    inner join workbench.current_forecasts as forecasts using (item_row)
    inner join asked using (period)
    where $item_row is not null or forecasts.quantity > 0
),

shared as (
    select
        served.served_row as item_row,
        targets.period,
        targets.quantity * coalesce(
            forecasts.own_quantity / nullif(
                sum(forecasts.own_quantity) over (partition by targets.item_row, targets.period), 0
            ),
            (served.depth = 0)::integer
        ) as quantity
    from targets
    inner join workbench.served as served on targets.item_row = served.item_row
    inner join workbench.current_forecasts as forecasts
        on served.served_row = forecasts.item_row and targets.period = forecasts.period
)

select
    items.item_id,
    items.location_id,
    shared.period,
    forecasts.own_quantity as previous_quantity,
    round(shared.quantity, 6) as quantity
from shared
inner join workbench.items as items on shared.item_row = items.item_row
inner join workbench.current_forecasts as forecasts
    on shared.item_row = forecasts.item_row and shared.period = forecasts.period
order by shared.item_row, shared.period
