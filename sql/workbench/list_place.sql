-- How many rows of the list stand before an item, which may have left it, and the one that follows.
with ranked as (
    select
        item_row,
        item_id,
        location_id,
        $state in ('all', state) as is_listed,
        row_number() over (
            order by
                workbench.sort_key($order, item_row, change_value, expected_service), stake_rank
        ) as place
    from workbench.work_list($words, $site, $family, $planner, $flag)
),

others as (
    select
        *,
        place < (
            select own.place from ranked as own
            where own.item_row = $item_row
        ) as is_before
    from ranked
    where is_listed and item_row != $item_row
)

select
    count(*) filter (where is_before) as rows_before,
    count(*) as other_count,
    first(item_id order by is_before, place) as item_id,
    first(location_id order by is_before, place) as location_id
from others
