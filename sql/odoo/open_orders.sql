-- Purchases, production and transfers under way, and purchases that only wait for approval.
select
    moves.item_id,
    moves.to_site as location_id,
    moves.quantity,
    day_at(moves.date, moves.to_site) as due_date,
    coalesce(purchases.name, moves.order_id) as order_id,
    purchases.supplier_id,
    coalesce(moves.from_site, senders.code) as source_location_id,
    day_at(coalesce(purchases.ordered_at, moves.create_date), moves.to_site) as order_date
from moves
left join purchases on moves.purchase_line_id = purchases.id
left join stock_rule on moves.rule_id = stock_rule.id
left join stock_route on stock_rule.route_id = stock_route.id
left join stock_warehouse as senders on stock_route.supplier_wh_id = senders.id
where
    not moves.is_done and moves.quantity > 0 and moves.to_site is not null and moves.is_to_usable
    and (
        moves.from_usage in ('supplier', 'production', 'transit')
        or moves.from_site != moves.to_site
    )
union all
select
    products.item_id,
    stock_warehouse.code as location_id,
    purchases.product_uom_qty as quantity,
    day_at(purchases.date_planned, stock_warehouse.code) as due_date,
    purchases.name as order_id,
    purchases.supplier_id,
    null as source_location_id,
    day_at(purchases.ordered_at, stock_warehouse.code) as order_date
from purchases
inner join products on purchases.product_id = products.id and products.is_stocked
inner join stock_warehouse on purchases.picking_type_id = stock_warehouse.in_type_id
where purchases.state = 'to approve'
order by all
