-- Days without stock: from a count of zero until the next count. A last count of zero speaks for
-- its own day only. A day with a sale was no day of lost sales, so a span also ends at one.
with counts as (
    select
        item_id,
        location_id,
        on_hand,
        snapshot_date,
        lead(snapshot_date, 1, snapshot_date + 1) over (
            partition by item_id, location_id order by snapshot_date
        ) as next_date
    from snapshots
    where snapshot_date is not null
),

spans as (
    select
        counts.item_id,
        counts.location_id,
        counts.snapshot_date
        + coalesce(bool_or(cycle_lines.order_date = counts.snapshot_date), false)::integer
            as from_date,
        least(
            counts.next_date,
            min(cycle_lines.order_date) filter (where cycle_lines.order_date > counts.snapshot_date)
        ) as to_date
    from counts
    left join cycle_lines
        on
            counts.item_id = cycle_lines.item_id and counts.location_id = cycle_lines.location_id
            and counts.snapshot_date <= cycle_lines.order_date
            and counts.next_date > cycle_lines.order_date and cycle_lines.quantity > 0
    where counts.on_hand <= 0
    group by counts.item_id, counts.location_id, counts.snapshot_date, counts.next_date
)

select
    sites.item_row::bigint as "row",
    spans.from_date - date '1970-01-01' as from_day,
    spans.to_date - date '1970-01-01' as to_day
from spans
inner join item_sites as sites
    on spans.item_id = sites.item_id and spans.location_id = sites.location_id
where spans.from_date < spans.to_date
order by sites.item_row, spans.from_date
