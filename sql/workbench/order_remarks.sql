select
    *,
    count(*) over () as remark_count
from workbench.order_remarks
where
    ($supplier is null or supplier = $supplier)
    and ($action is null or coalesce(action, 'held') = $action)
    and workbench.matches(
        lower(concat_ws(' ', item_id, description, order_id, supplier, supplier_name)),
        location_id, null, null, $words, $site, null, null
    )
order by value_at_stake desc, item_id asc, location_id asc, order_id asc
limit $count offset $skipped
