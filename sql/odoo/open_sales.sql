-- From version 18, a delivery in several steps has no move to the customer until it is picked.
select
    item_id,
    from_site as location_id,
    quantity,
    day_at(date, from_site) as due_date,
    order_id,
    customer_id,
    day_at(create_date, from_site) as order_date
from moves
where
    not is_done and quantity > 0 and from_site is not null
    and (to_usage = 'customer' or (final_usage = 'customer' and from_site = to_site))
order by id
