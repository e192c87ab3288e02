-- The item-locations named, or without any names all that the list holds.
select
    item_id,
    location_id,
    reorder_point,
    safety_stock,
    lot,
    left_alone,
    state,
    is_whole,
    baseline_reorder_point,
    decided_reorder_point,
    decided_by,
    reason,
    decision_id
from workbench.work_list($words, $site, $family, $planner, $flag)
where
    $state in ('all', state)
    and (
        len($keys::varchar[][]) = 0
        or [item_id, location_id] in (select unnest($keys::varchar[][]))
    )
order by item_row
