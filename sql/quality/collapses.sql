-- The sites, and the company as a null site, whose stock count or open orders have collapsed since
-- `last_good`. What may have been used since is the largest of the order lines, the mean demand
-- and what was owed to customers.
with sales as (
    select
        was.item_id,
        was.location_id,
        sum(cycle_lines.quantity) as quantity
    from last_good as was
    inner join cycle_lines
        on was.item_id = cycle_lines.item_id and was.location_id = cycle_lines.location_id
    where cycle_lines.order_date > coalesce(was.stock_date, was.known_on)
    group by was.item_id, was.location_id
),

arrivals as (
    select
        was.item_id,
        was.location_id,
        sum(receipts.quantity) as quantity
    from last_good as was
    inner join receipts
        on was.item_id = receipts.item_id and coalesce(was.location_id = receipts.location_id, true)
    where
        receipts.receipt_date > was.known_on and receipts.receipt_date < getvariable('cycle_start')
    group by was.item_id, was.location_id
),

compared as (
    select
        item_id,
        location_id,
        was.on_hand as was_on_hand,
        was.on_order as was_on_order,
        today.on_hand,
        coalesce(today.on_order, 0) >= was.on_order / 2 as is_still_open,
        coalesce(was.on_hand, 0) - greatest(
            sales.quantity,
            was.mean_daily_demand * (
                datediff('day', coalesce(was.stock_date, was.known_on), getvariable('cycle_start'))
                - 1
            ),
            coalesce(was.backordered, 0) + coalesce(was.open_sales, 0)
        ) as expected_on_hand,
        greatest(arrivals.quantity, coalesce(today.on_hand, 0) - expected_on_hand) as arrived
    from last_good as was
    left join item_master as today using (item_id, location_id)
    left join sales using (item_id, location_id)
    left join arrivals using (item_id, location_id)
),

judged as (
    select
        item_id,
        location_id,
        'left_out' as finding,
        on_hand is null as is_lost,
        on_hand is not null as is_kept
    from compared
    where expected_on_hand > 0
    union all
    select
        item_id,
        location_id,
        'shrunk' as finding,
        on_hand is null or (expected_on_hand > 0 and on_hand < expected_on_hand / 10) as is_lost,
        not is_lost as is_kept
    from compared
    where was_on_hand > 0
    union all
    select
        item_id,
        location_id,
        'open_orders' as finding,
        not is_still_open and arrived < was_on_order / 2 as is_lost,
        is_still_open as is_kept
    from compared
    where was_on_order > 0
)

select
    finding,
    location_id,
    count_if(is_lost) as lost_count,
    count(*) as item_count,
    min(item_id, 3) filter (where is_lost) as examples
from judged
group by grouping sets ((finding, location_id), (finding))
having
    if(
        finding = 'shrunk',
        lost_count >= 10 and lost_count >= 0.4 * item_count,
        (lost_count >= 5 and lost_count >= item_count / 4)
        or (lost_count >= 2 and (lost_count >= item_count / 2 or not bool_or(is_kept)))
    )
order by finding asc, location_id asc nulls last
