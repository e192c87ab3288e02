-- The corrections that were made together for several items, as far as they still hold.
select
    decided_at,
    decided_by,
    reason,
    min(decision_id) as first_id,
    list(decision_id) as decision_ids,
    count(distinct item_id) as item_count,
    min(from_date) as first_month,
    max(from_date) as last_month,
    sum(value) / nullif(sum(previous_value), 0) - 1 as change
from staged.decisions
where topic = 'forecast' and action = 'set' and from_date >= getvariable('cycle_start')
group by decided_at, decided_by, reason
having count(distinct item_id) > 1
order by first_id desc
