-- Ordered by value before place, so that matches do not depend on how the files are cut.
select
    account,
    source_id,
    line,
    day_number,
    quantity,
    order_key,
    line_key,
    movement_number,
    has_customer
from credit_candidates
where account % $batch_count = $batch
order by
    account, day_number, original_quantity, order_key, line_key, movement_number, source_rank, line
