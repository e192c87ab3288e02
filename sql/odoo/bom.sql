-- A line for certain variants holds where the parent has one of its values of each attribute.
with conditions as (
    select
        mrp_bom_line.id,
        count(distinct attribute_values.attribute_id) as attribute_count
    from mrp_bom_line
    left join product_template_attribute_value as attribute_values
        on list_contains(mrp_bom_line.bom_product_template_attribute_value_ids, attribute_values.id)
    group by mrp_bom_line.id
)

select
    parents.item_id as parent_item_id,
    components.item_id as component_item_id,
    round(bom_lines.product_qty * line_units.size / components.unit_size, 6) as quantity_per,
    round(bills.product_qty * bill_units.size / parents.unit_size, 6) as base_quantity,
    bills.type = 'phantom' as is_kit,
    coalesce(own_bills.type = 'phantom', false) as is_phantom
from bills
inner join products as parents on bills.parent_id = parents.id
inner join mrp_bom_line as bom_lines on bills.id = bom_lines.bom_id
inner join conditions on bom_lines.id = conditions.id
inner join products as components on bom_lines.product_id = components.id
inner join units as bill_units on bills.product_uom_id = bill_units.id
inner join units as line_units on bom_lines.product_uom_id = line_units.id
left join bills as own_bills on components.id = own_bills.parent_id
where
    (components.is_stocked or own_bills.type = 'phantom')
    and conditions.attribute_count = len(
        list_intersect(
            bom_lines.bom_product_template_attribute_value_ids,
            parents.product_template_attribute_value_ids
        )
    )
order by all
