-- Receipts that were reversed or sent back, as negative rows.
-- Of exports that overlap, the newest counts.
create or replace view raw.reversed_receipts as
select
    standing.item_id,
    standing.location_id,
    standing.order_id,
    standing.supplier_id,
    standing.order_date,
    standing.receipt_date,
    -abs(standing.quantity) * coalesce(factors.factor, 1) as quantity
from $all_rows as standing
left join $factors as factors on $has_factor
where
    standing.outcome = 'excluded' and standing.quantity != 0
    and standing.cause = $cause  -- noqa: RF02
qualify
    standing.source_rank = max(standing.source_rank) over (
        partition by standing.item_id, standing.order_id, standing.receipt_date
    );
