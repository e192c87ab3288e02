-- The ERP's open orders, and those that a buyer has marked as placed. Such a mark lasts until the
-- ERP shows an order that may be the same one, or until its time is up.
with shown as (
    select
        item_id,
        location_id,
        order_date,
        due_date,
        quantity
    from known_open_orders
    union all
    select
        receipts.item_id,
        coalesce(receipts.location_id, home_sites.location_id) as location_id,
        receipts.order_date,
        receipts.receipt_date as due_date,
        receipts.quantity
    from known_receipts as receipts
    inner join home_sites on receipts.item_id = home_sites.item_id
),

placed as (
    select
        marks.item_id,
        marks.location_id,
        marks.value as quantity,
        marks.to_date as due_date,
        marks.from_date as order_date,
        if(senders.item_id is null, nullif(nullif(marks.name, 'production'), '–'), null)
            as supplier_id,
        senders.location_id as source_location_id
    from decisions_in_force as marks
    left join item_master as senders
        on marks.item_id = senders.item_id and marks.name = senders.location_id
    where
        marks.action = 'place' and marks.value > 0
        and getvariable('cycle_start') - marks.from_date between 1 and $placed_days  -- noqa: RF02
        and not exists (
            select 1 from shown
            where
                shown.item_id = marks.item_id and shown.location_id = marks.location_id
                and coalesce(
                    shown.order_date >= marks.from_date,
                    shown.quantity = marks.value and shown.due_date >= marks.to_date - 7
                )
        )
)

select
    * exclude (source_file, source_row),  -- noqa: AM04
    false as is_placed
from known_open_orders
union all by name
select
    *,
    true as is_placed
from placed
order by all
