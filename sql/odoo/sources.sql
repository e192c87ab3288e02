-- Odoo buys from the first vendor, whose smallest price break is its minimum.
select
    offers.item_id,
    offers.supplier_id,
    offers.partner_id = first_value(offers.partner_id) over (
        partition by offers.item_id
        order by offers.sequence asc, offers.min_qty desc, offers.price asc, offers.id asc
    ) as is_preferred,
    offers.delay as lead_time_days,
    offers.price * (1 - coalesce(offers.discount, 0) / 100) as unit_cost,
    res_currency.name as currency,
    offers.min_qty as min_quantity,
    min(offers.min_qty) over (partition by offers.item_id, offers.partner_id) as min_order_quantity,
    offers.unit
from offers
left join res_currency on offers.currency_id = res_currency.id
order by all
