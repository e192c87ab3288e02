-- Each decision on stock that still counts. An acceptance is of the figures then shown, so it
-- lapses when a run changes them.
create or replace table workbench.verdicts as
select
    items.item_row,
    decisions.decision_id,
    decisions.cycle as decided_in,
    decisions.decided_by,
    decisions.decided_at,
    decisions.reason,
    decisions.to_date,
    -- As the upload has them. An earlier release took any fraction.
    if(items.is_whole, ceil(decisions.reorder_point), decisions.reorder_point)
        as decided_reorder_point,
    if(items.is_whole, ceil(decisions.safety_stock), decisions.safety_stock)
        as decided_safety_stock,
    coalesce(
        decisions.reorder_point - items.baseline_reorder_point,
        decisions.safety_stock - items.baseline_safety_stock,
        decisions.reorder_point
    ) * items.unit_cost as decided_change_value,
    case
        when decisions.action = 'override' then 'overridden'
        when decisions.action = 'reject' then 'rejected'
        when
            decisions.reorder_point = items.reorder_point
            and decisions.safety_stock = items.safety_stock
            and coalesce(decisions.value = items.lot, true)
            then 'accepted'
        else 'open'
    end as verdict
from staged.decisions as decisions
inner join workbench.items as items using (item_id, location_id)
where
    decisions.topic = 'stock'
    and (
        decisions.to_date >= getvariable('cycle_start')
        or (decisions.action = 'accept' and decisions.cycle = getvariable('cycle'))
    );

create or replace view workbench.reviewed as
select
    items.*,
    verdicts.* exclude (item_row),
    coalesce(
        verdicts.verdict,
        if(
            items.left_alone is null
            and (items.is_uploaded or items.has_planned_override or items.concern is not null),
            'open',
            'unchanged'
        )
    ) as state,
    -- An earlier cycle's override needs no upload once the ERP has it.
    items.left_alone is null
    and state in ('accepted', 'overridden')
    and (verdicts.decided_in = getvariable('cycle') or items.is_uploaded) as is_in_upload
from workbench.items as items
left join workbench.verdicts as verdicts using (item_row);

create or replace macro workbench.work_list(words, site, in_family, of_planner, flag) as table
    select * from workbench.reviewed
    where
        workbench.matches(
            search_text, location_id, family, planner, words, site, in_family, of_planner
        )
        and (flag is null or flag in (concern, health));

-- The forecasts that corrections have changed since the run, at each site that they reach.
create or replace table workbench.corrected as
with corrections as (
    select
        sites.item_row,
        decisions.from_date as period,
        decisions.value
    from staged.decisions as decisions
    inner join workbench.sites as sites using (item_id, location_id)
    where
        decisions.topic = 'forecast'
        and decisions.action = 'set'
        and decisions.decision_id > workbench.last_planned_decision()
),

reached as (
    select distinct
        served.item_row,
        corrections.period
    from corrections
    inner join workbench.served as served on corrections.item_row = served.served_row
)

select
    reached.item_row,
    reached.period,
    sum(coalesce(corrections.value, forecasts.own_quantity)) as quantity,
    sum(if(served.depth = 0, coalesce(corrections.value, forecasts.own_quantity), 0))
        as own_quantity,
    sum(if(served.depth = 0, forecasts.quantity, 0)) as planned_quantity
from reached
inner join workbench.served as served on reached.item_row = served.item_row
inner join workbench.forecasts as forecasts
    on served.served_row = forecasts.item_row and reached.period = forecasts.period
left join corrections
    on served.served_row = corrections.item_row and reached.period = corrections.period
group by reached.item_row, reached.period;

create or replace view workbench.current_forecasts as
select
    item_row,
    period,
    forecasts.statistical_quantity,
    forecasts.quantity as planned_quantity,
    coalesce(corrected.quantity, forecasts.quantity) as quantity,
    coalesce(corrected.own_quantity, forecasts.own_quantity) as own_quantity
from workbench.forecasts as forecasts
left join workbench.corrected as corrected using (item_row, period);

-- The figures in force that the run did not plan with, and the other way round.
create or replace view workbench.unplanned as
with sides as (
    select
        *,
        false as is_planned
    from staged.decisions
    union all by name
    select
        *,
        true as is_planned
    from applied_decisions
    where cycle = getvariable('cycle')
)

select
    topic,
    item_id,
    from_date
from sides
where
    (topic in ('forecast', 'event') and action not in ('keep', 'withdraw'))
    or (action = 'override' and to_date >= getvariable('cycle_start'))
group by topic, item_id, from_date, location_id, action, to_date, reorder_point, safety_stock, value
having count(distinct is_planned) = 1;

create or replace table workbench.progress as
select
    count(*) filter (where state = 'open') as open_count,
    count(*) filter (where state in ('accepted', 'overridden', 'rejected')) as decided_count,
    count(*) filter (where is_in_upload) as upload_count,
    coalesce(sum(value_at_stake) filter (where state = 'open'), 0) as open_value,
    coalesce(sum(value_at_stake) filter (where state != 'unchanged'), 0) as review_value,
    (
        select count(distinct row(unplanned.topic, unplanned.item_id, unplanned.from_date))
        from workbench.unplanned as unplanned
    ) as unplanned_count
from workbench.reviewed;

-- The newest proposals, with the buyers' changes.
create or replace view workbench.order_lines as
select
    newest.* replace (
        coalesce(changes.value, newest.quantity) as quantity,
        coalesce(changes.value / newest.quantity, 1) * newest.value as value,
        least(newest.top_up_quantity, changes.value) as top_up_quantity
    ),
    newest.quantity as proposed_quantity,
    newest.value as proposed_value,
    coalesce(changes.action = 'place', false) as is_placed,
    if(changes.value != newest.quantity, changes.decided_by, null) as decided_by,
    changes.reason as change_reason,
    (bit_xor(hash(newest.line, changes.decision_id, newest.proposals_version)) over ())::varchar
        as lines_version
from workbench.proposals as newest
left join staged.decisions as changes
    on
        changes.topic = 'order'
        and (
            changes.action = 'set'
            or (changes.action = 'place' and newest.quantity = changes.previous_value)
        )
        and newest.item_id = changes.item_id
        and newest.location_id = changes.location_id
        and newest.supplier = changes.name
        and newest.order_date = changes.from_date;
