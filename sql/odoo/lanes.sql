-- Odoo takes the rule's route, or else the product's or its category's, or else the warehouse's.
with resupply as (
    select
        stock_route.id,
        supplied.code as site,
        senders.code as sender,
        list_contains(any_value(supplied.route_ids), stock_route.id) as is_usual,
        sum(stock_rule.delay) as days
    from stock_route
    inner join stock_warehouse as supplied on stock_route.supplied_wh_id = supplied.id
    inner join stock_warehouse as senders on stock_route.supplier_wh_id = senders.id
    inner join stock_rule on stock_route.id = stock_rule.route_id and stock_rule.active
    where stock_route.active
    group by stock_route.id, supplied.code, senders.code
)

select
    resupply.site as location_id,
    resupply.sender as source_location_id,
    resupply.days as lead_time_days,
    products.item_id
from products
cross join resupply
left join product_category on products.categ_id = product_category.id
left join rules on products.item_id = rules.item_id and resupply.site = rules.site and rules.active
where
    products.is_current and products.is_stocked
    and coalesce(
        rules.route_id = resupply.id,
        list_contains(
            list_concat(products.route_ids, product_category.total_route_ids), resupply.id
        )
        or (resupply.is_usual and len(products.route_ids) = 0)
    )
qualify row_number() over (partition by products.item_id, resupply.site order by resupply.id) = 1
order by all
