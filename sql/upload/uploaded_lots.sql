-- The workbench can add any row to an upload, and an upload may be loaded late. So every lot is
-- kept for three months, and then for as long as SAP holds it.
-- `earlier_lots` is this table as last published.
with lots as (
    select
        item_id,
        location_id,
        stock_plan.upload_order_quantity as order_quantity,
        erp_settings.supplier_minimum,
        strftime(getvariable('cycle_start'), '%Y-%m') as planned_in
    from stock_plan
    inner join erp_settings using (item_id, location_id)
    where stock_plan.left_alone is null and not erp_settings.is_lot_fixed and $is_sap  -- noqa: RF02
    union all
    select
        item_id,
        location_id,
        earlier_lots.order_quantity,
        earlier_lots.supplier_minimum,
        earlier_lots.planned_in
    from earlier_lots as earlier_lots
    left join erp_settings using (item_id, location_id)
    where
        earlier_lots.planned_in >= strftime(getvariable('cycle_start') - interval 3 month, '%Y-%m')
        or earlier_lots.order_quantity
        in (erp_settings.fixed_lot_size, erp_settings.min_order_quantity)
)

select
    item_id,
    location_id,
    order_quantity,
    supplier_minimum,
    planned_in
from lots
qualify
    row_number() over (
        partition by item_id, location_id, order_quantity
        order by planned_in desc, supplier_minimum desc nulls last
    ) = 1
order by item_id, location_id, order_quantity
