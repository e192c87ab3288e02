-- In SQLite's dialect. A sign-off stands after the last decision that it knew.
select
    decision_id,
    0 as sign_off_id,
    cycle,
    decided_at,
    decided_by,
    topic,
    action,
    item_id,
    location_id,
    name,
    from_date,
    to_date,
    reorder_point,
    safety_stock,
    value,
    previous_value,
    owner,
    reason
from decisions
union all
select
    last_decision_id as decision_id,
    sign_off_id,
    cycle,
    decided_at,
    decided_by,
    'sign_off' as topic,
    action,
    null as item_id,
    null as location_id,
    null as name,
    cycle || '-01' as from_date,
    null as to_date,
    null as reorder_point,
    null as safety_stock,
    item_count as value,
    null as previous_value,
    null as owner,
    reason
from sign_offs
