-- One row a move, so that a backorder has a lead time of its own.
select
    moves.item_id,
    moves.to_site as location_id,
    day_at(purchases.ordered_at, moves.to_site) as order_date,
    day_at(moves.date, moves.to_site) as receipt_date,
    moves.quantity,
    purchases.supplier_id,
    purchases.name as order_id,
    day_at(purchases.date_planned, moves.to_site) as due_date,
    purchases.product_uom_qty as ordered_quantity
from moves
inner join purchases on moves.purchase_line_id = purchases.id
where
    moves.is_done and moves.quantity > 0
    and moves.from_usage = 'supplier' and moves.to_site is not null
order by moves.id
