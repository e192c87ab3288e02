-- New forecasts for each site's own customers. A correction is shared among the sites below in
-- proportion. The item's other sites keep theirs, as a supplying site's forecast is the sum of
-- those given and would otherwise lose them.
with asked as (
    select
        unnest($periods::date[]) as period,
        unnest($figures::double[]) as figure
),

-- For one item-location a figure is the new forecast; for a group it is a factor.
targets as (
    select
        items.item_row,
        items.top_row,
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
    targets.period,
    forecasts.own_quantity as previous_quantity,
    shared.quantity is not null as is_corrected,
    round(coalesce(shared.quantity, forecasts.own_quantity), 6) as quantity
from targets
inner join workbench.items as items on targets.top_row = items.top_row
inner join workbench.current_forecasts as forecasts
    on items.item_row = forecasts.item_row and targets.period = forecasts.period
left join shared on items.item_row = shared.item_row and targets.period = shared.period
-- Another site's own correction stands, with its author and reason.
where
    shared.quantity is not null
    or not exists (
        select 1 from staged.decisions as decisions
        where
            decisions.topic = 'forecast'
            and decisions.action = 'set'
            and decisions.item_id = items.item_id
            and decisions.location_id = items.location_id
            and decisions.from_date = targets.period
    )
order by items.item_row, targets.period
