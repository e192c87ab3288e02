-- Customers' order lines as they stood on the cycle's first morning.
select
    item_id,
    location_id,
    order_date,
    quantity,
    order_id,
    movement_type,
    unit_price,
    description,
    is_production_issue,
    source_row
from work.staged.order_lines
where
    order_date < getvariable('cycle_start')
    and (known_from is null or known_from < getvariable('cycle_start'))
    and (known_until is null or known_until >= getvariable('cycle_start'))
