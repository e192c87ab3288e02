select * from workbench.order_lines
where $supplier is null or supplier = $supplier
order by supplier asc, proposed_value desc, item_id asc, location_id asc
limit $count offset $skipped
