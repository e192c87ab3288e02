with listed as (
    select
        *,
        true as is_proposed
    from workbench.order_lines
    union all by name
    select
        *,
        false as is_proposed
    from workbench.order_remarks
)

select
    supplier,
    order_date,
    min(kind) as kind,
    min(supplier_id) as supplier_id,
    min(supplier_name) as supplier_name,
    min(source_location_id) as source_location_id,
    count(*) filter (where is_proposed) as listed_count,
    count(*) filter (where is_proposed and quantity > 0) as line_count,
    max(min_order_value) as min_order_value,
    max(lines_version) as lines_version,
    count(*) filter (where not is_proposed) as remark_count,
    count(decided_by) as changed_count,
    coalesce(sum(value) filter (where is_proposed), 0) as value
from listed
group by supplier, order_date
order by min(kind) != 'purchase' asc, sum(proposed_value) desc nulls last, supplier asc
