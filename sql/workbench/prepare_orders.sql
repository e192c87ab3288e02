-- Whom an order goes to.
create macro workbench.source_of(kind, supplier_id, source_location_id) as
if(kind = 'production', 'production', coalesce(source_location_id, supplier_id, '–'));

create macro workbench.last_order_date() as (select max(order_date) from projected_stock);

-- The proposals of the order date last run. A `line` is the same in every run for one item, site
-- and source, so that a quantity typed for it can never be taken for another's.
create table workbench.proposals as
select
    *,
    workbench.source_of(kind, supplier_id, source_location_id) as supplier,
    md5_number_lower(json_array(item_id, location_id, supplier)::varchar) as line,
    (bit_xor(hash(order_date, item_id, location_id, supplier, quantity)) over ())::varchar
        as proposals_version
from order_proposals
where order_date = workbench.last_order_date();

-- What a buyer should know besides the proposals: open orders to act on, and orders held back.
create table workbench.order_remarks as
with remarks as (
    select * from open_order_actions
    union all by name
    select
        *,
        value as value_at_stake
    from deferred_orders
)

select
    *,
    workbench.source_of(kind, supplier_id, source_location_id) as supplier
from remarks;
