create schema if not exists staged;

create schema workbench;

-- It holds the decisions in force, and grows with the store.
create table staged.decisions as
select * from decisions
where false;

create macro workbench.last_planned_decision() as (
    select coalesce(max(decision_id), 0) from applied_decisions
    where cycle = getvariable('cycle')
);

-- The cycle's item-locations, numbered in key order.
create table workbench.sites as
select
    (row_number() over (order by item_id, location_id))::integer as item_row,
    item_id,
    location_id,
    source_location_id
from planning_items
where cycle = getvariable('cycle');

-- Each item-location with itself, and with every site that it supplies directly or not.
create table workbench.served as
with recursive served as (
    select
        item_row,
        item_row as served_row,
        item_id,
        location_id,
        0 as depth
    from workbench.sites
    union all
    select
        served.item_row,
        sites.item_row as served_row,
        sites.item_id,
        sites.location_id,
        served.depth + 1 as depth
    from served
    inner join workbench.sites as sites
        on served.item_id = sites.item_id and served.location_id = sites.source_location_id
)

select * from served
order by item_row;

-- Three years of order lines. A supplying site has those of the sites below it too.
create table workbench.lines as
select
    served.item_row,
    served.served_row,
    order_lines.order_date,
    order_lines.source_row::integer as place,
    order_lines.quantity
from order_lines
inner join workbench.served as served using (item_id, location_id)
where
    order_lines.quantity > 0
    and order_lines.order_date < getvariable('cycle_start')
    and order_lines.order_date >= getvariable('cycle_start') - interval 36 month
order by served.item_row;

create table workbench.months as
select
    item_row,
    date_trunc('month', order_date)::date as period,
    sum(quantity) as quantity,
    bool_and(quantity = round(quantity)) as is_whole
from workbench.lines
group by all
order by item_row;

-- This cycle's forecasts, and what each earlier cycle forecast for its own month. `own_quantity`
-- is the part for the site's own customers.
create table workbench.forecasts as
with known as (
    select
        sites.item_row,
        forecasts.period,
        forecasts.quantity,
        forecasts.statistical_quantity
    from demand_forecasts as forecasts
    inner join workbench.sites as sites using (item_id, location_id)
    where
        forecasts.cycle = getvariable('cycle')
        or (
            forecasts.period = (forecasts.cycle || '-01')::date
            and forecasts.cycle in (select cycles.cycle from cycles)
        )
),

supplied as (
    select
        served.item_row,
        known.period,
        sum(known.quantity) as quantity
    from workbench.served as served
    inner join known on served.served_row = known.item_row
    where served.depth = 1
    group by all
)

select
    known.item_row,
    known.period,
    known.quantity,
    known.statistical_quantity,
    greatest(known.quantity - coalesce(supplied.quantity, 0), 0) as own_quantity
from known
left join supplied using (item_row, period)
order by known.item_row;

-- One row an item-location. Its reorder point and safety stock are those up for review: as the
-- upload would have them, but for an override that was made in the workbench.
create table workbench.items as
with recent as (
    select
        item_row,
        bool_and(is_whole) as is_whole,
        sum(quantity) filter (
            where period >= getvariable('cycle_start') - interval 3 month
        ) as last_quarter
    from workbench.months
    where period >= getvariable('cycle_start') - interval 12 month
    group by item_row
),

coming as (
    select
        item_row,
        sum(quantity) as next_quarter,
        sum(statistical_quantity) as statistical_quarter
    from workbench.forecasts
    where
        period >= getvariable('cycle_start')
        and period < getvariable('cycle_start') + interval 3 month
    group by item_row
),

-- The demand of the months on which the forecast was scored, so that errors can be added up.
scored as (
    select
        sites.item_row,
        sum(months.quantity) as quantity
    from demand_statistics as statistics
    inner join workbench.sites as sites using (item_id, location_id)
    inner join workbench.months as months using (item_row)
    where
        statistics.cycle = getvariable('cycle')
        and datediff('month', months.period, getvariable('cycle_start'))
        <= statistics.forecast_scored_months
    group by sites.item_row
),

tops as (
    select
        served.served_row as item_row,
        arg_max(served.item_row, served.depth) as top_row
    from workbench.served as served
    group by served.served_row
),

-- What would hold without the workbench's override: the file's, or else the computed figures.
overridden as (
    select
        costs.item_id,
        costs.location_id,
        covered.reason as covered_reason,
        costs.computed_reorder_point - costs.computed_safety_stock as cover,
        coalesce(covered.reorder_point, covered.safety_stock + cover, costs.computed_reorder_point)
            as computed_reorder_point,
        coalesce(covered.safety_stock, covered.reorder_point - cover, costs.computed_safety_stock)
            as computed_safety_stock,
        if(covered.reason is null, costs.computed_service, covered.service_target)
            as computed_service
    from override_costs as costs
    inner join applied_decisions as decisions using (cycle, item_id, location_id)
    left join covered_overrides as covered using (cycle, item_id, location_id)
    where costs.cycle = getvariable('cycle') and decisions.action = 'override'
),

joined as (
    select
        sites.item_row,
        tops.top_row,
        item_id,
        location_id,
        master.source_location_id,
        master.description,
        master.family,
        master.planner,
        master.unit,
        master.unit_cost,
        master.on_hand,
        master.on_order,
        segments.value_class || segments.frequency_class as classes,
        health.status as health,
        review.concern,
        review.finding,
        review.value_at_stake as review_value,
        plans.baseline_reorder_point,
        plans.baseline_safety_stock,
        plans.is_uploaded,
        plans.left_alone,
        plans.upload_order_quantity as lot,
        coming.next_quarter,
        coming.statistical_quarter,
        statistics.total_quantity,
        coalesce(scored.quantity, 0) as scored_quantity,
        statistics.forecast_mad * statistics.forecast_scored_months as absolute_error,
        coalesce(statistics.forecast_bias * scored.quantity, absolute_error) as signed_error,
        if(overridden.item_id is null, master.override_reason, overridden.covered_reason)
            as file_override_reason,
        overridden.item_id is not null as has_planned_override,
        item_id in (
            select links.component_item_id from bom_links as links
            where links.cycle = getvariable('cycle')
        ) as is_component,
        coalesce(recent.is_whole, true) as is_whole,
        coalesce(recent.last_quarter, 0) as last_quarter,
        if(coalesce(recent.is_whole, true), 1, 1000) as scale,
        coalesce(
            ceil(overridden.computed_reorder_point * scale - 1e-6) / scale + 0,
            plans.upload_reorder_point
        ) as reorder_point,
        greatest(
            coalesce(
                ceil(overridden.computed_safety_stock * scale - 1e-6) / scale + 0,
                plans.upload_safety_stock
            ),
            0
        ) as safety_stock,
        if(overridden.item_id is null, plans.expected_service, overridden.computed_service)
            as expected_service,
        coalesce(
            reorder_point - plans.baseline_reorder_point,
            safety_stock - plans.baseline_safety_stock,
            reorder_point
        ) * master.unit_cost as change_value
    from planning_items as master
    inner join stock_plan as plans using (cycle, item_id, location_id)
    inner join segments using (cycle, item_id, location_id)
    inner join demand_statistics as statistics using (cycle, item_id, location_id)
    left join stock_health as health using (cycle, item_id, location_id)
    left join review_items as review using (cycle, item_id, location_id)
    inner join workbench.sites as sites using (item_id, location_id)
    left join overridden using (item_id, location_id)
    inner join tops using (item_row)
    left join recent using (item_row)
    left join coming using (item_row)
    left join scored using (item_row)
    where master.cycle = getvariable('cycle')
)

select
    * exclude (scale, review_value),
    greatest(abs(change_value), review_value) as value_at_stake,
    row_number() over (order by value_at_stake desc, item_row asc) as stake_rank,
    lower(concat_ws(' ', item_id, description, location_id, family)) as search_text
from joined
order by item_row;

-- An item's search text, site, family and planner, and then what a page's filters ask of each.
create macro workbench.matches(
    search_text, location_id, family, planner, words, site, in_family, of_planner
) as
(site is null or location_id = site)
and (in_family is null or coalesce(family, '–') = in_family)
and (of_planner is null or coalesce(planner, '–') = of_planner)
and (
    len(words) = 0 or list_bool_and(list_transform(words, lambda word: contains(search_text, word)))
);

create macro workbench.sort_key(chosen, item_row, change_value, expected_service) as
case chosen
    when 'item' then item_row
    when 'rise' then -change_value
    when 'fall' then change_value
    when 'service' then expected_service
end;

-- One item-location, or else all that match. Among those a customer's demand counts once: at the
-- site that buys the item, unless sites are asked for, and not again at its components.
create macro workbench.in_review(words, site, in_family, of_planner, one_row, by_site) as table
    select * from workbench.items
    where
        workbench.matches(
            search_text, location_id, family, planner, words, site, in_family, of_planner
        )
        and coalesce(
            item_row = one_row,
            not is_component and (item_row = top_row or site is not null or by_site)
        );
