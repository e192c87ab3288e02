-- A site's own row wins, column by column, over the item's row for every site. Sites that are not
-- planned come too, as an upload to ERPNext must repeat them.
with sites as (
    select
        item_id,
        location_id
    from item_master
    union
    select
        item_id,
        location_id
    from items
    where
        location_id is not null
        and item_id in (select item_master.item_id from item_master)
),

-- `raw` has the rejected rows too. Two methods for one site are two records, of which one is kept.
exported as (
    select
        given.item_id,
        count(kept.item_id) > 0 and count(distinct given.current_method) < 2 as is_kept
    from raw_items as given
    left join items as kept
        on given.item_id = kept.item_id and given.location_id is not distinct from kept.location_id
    group by given.item_id, given.location_id, given.source_file
),

whole_items as (
    select item_id from exported
    group by item_id
    having bool_and(is_kept)
    except
    select item_id from raw_items_filtered
)

select
    sites.item_id,
    sites.location_id,
    coalesce(own.current_method, shared.current_method) as current_method,
    coalesce(own.current_safety_stock, shared.current_safety_stock) as current_safety_stock,
    coalesce(own.current_reorder_point, shared.current_reorder_point) as current_reorder_point,
    coalesce(own.current_order_quantity, shared.current_order_quantity) as current_order_quantity,
    coalesce(own.current_max_stock, shared.current_max_stock) as current_max_stock,
    coalesce(own.current_lot_procedure, shared.current_lot_procedure) as current_lot_procedure,
    coalesce(own.fixed_lot_size, shared.fixed_lot_size) as fixed_lot_size,
    coalesce(own.min_order_quantity, shared.min_order_quantity) as min_order_quantity,
    coalesce(own.rounding_quantity, shared.rounding_quantity) as rounding_quantity,
    coalesce(own.erp_record_id, shared.erp_record_id) as erp_record_id,
    coalesce(own.erp_location, shared.erp_location) as erp_location,
    coalesce(own.erp_receipt_type, shared.erp_receipt_type) as erp_receipt_type,
    coalesce(own.erp_version, shared.erp_version) as erp_version,
    coalesce(own.is_blocked, shared.is_blocked, false) as is_blocked,
    item_master.min_order_quantity as supplier_minimum,
    item_master.fixed_lot_size is not null as is_lot_fixed,
    item_master.source_location_id is not null as is_transferred,
    coalesce(item_master.lifecycle_status = 'phase_out', false) as is_phasing_out,
    sites.item_id in (select whole_items.item_id from whole_items) as is_read_whole
from sites
left join item_master using (item_id, location_id)
left join items as own using (item_id, location_id)
left join items as shared on sites.item_id = shared.item_id and shared.location_id is null
order by sites.item_id, sites.location_id
