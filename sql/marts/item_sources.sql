-- The suppliers of each item-location that buys from outside: one row a price. A site's own rows
-- replace a supplier's rows for every site, and a supplier's terms may stand on any of its rows.
with offers as (
    select
        sites.item_row,
        sites.item_id,
        sites.location_id,
        sources.* exclude (item_id, location_id, currency),  -- noqa: RF02
        upper(sources.currency) as currency,
        coalesce(known_rates.rate, 1) as rate,
        coalesce(own.supplier_id, shared.supplier_id) as named_supplier_id
    from item_sites as sites
    inner join sources
        on
            sites.item_id = sources.item_id
            and coalesce(sites.location_id = sources.location_id, true)
    left join known_rates on upper(sources.currency) = known_rates.currency
    left join items as own on sites.item_id = own.item_id and sites.location_id = own.location_id
    left join items as shared on sites.item_id = shared.item_id and shared.location_id is null
    where sites.source_location_id is null
    qualify
        rank() over (
            partition by sites.item_row, sources.supplier_id order by sources.location_id is null
        ) = 1
),

terms as (
    select
        item_row,
        supplier_id,
        bool_or(is_preferred) as is_preferred,
        any_value(supplier_id = named_supplier_id) as is_named,
        max(lead_time_days) as lead_time_days,
        min(min_order_quantity) as min_order_quantity,
        coalesce(max(rounding_quantity), max(pack_size)) as rounding_quantity,
        arg_min(unit_cost * rate, coalesce(min_quantity, 0)) as list_price
    from offers
    group by item_row, supplier_id
),

-- The preferred one, or else the one that `items` names, or else the cheapest.
chosen as (
    select
        item_row,
        supplier_id
    from terms
    where is_preferred or coalesce(is_named, true)
    qualify row_number() over (
        partition by item_row
        order by
            is_preferred is true desc, is_named desc, is_preferred is false asc, list_price asc,
            supplier_id asc
    ) = 1
)

select
    offers.item_row,
    offers.item_id,
    offers.location_id,
    offers.supplier_id,
    coalesce(offers.supplier_id = chosen.supplier_id, false) as is_chosen,
    terms.lead_time_days,
    terms.min_order_quantity,
    terms.rounding_quantity,
    terms.list_price,
    coalesce(offers.min_quantity, 0) as min_quantity,
    nullif(offers.unit_cost, 0) * offers.rate as price,
    nullif(offers.unit_cost, 0) * offers.unit_size as purchase_price,
    offers.currency,
    offers.unit as purchase_unit,
    offers.unit_size as purchase_unit_size
from offers
inner join terms on offers.item_row = terms.item_row and offers.supplier_id = terms.supplier_id
left join chosen on offers.item_row = chosen.item_row
order by all
