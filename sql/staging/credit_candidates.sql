-- A match never depends on later data, so those made before `since` stand.
delete from loaded.credits
where credit_day >= $since;

delete from loaded.credit_effects
where credit_day >= $since;

create or replace temp table credit_accounts as
with accounts as (
    select
        item_id,
        location_id,
        customer_id,
        min(order_date) - $window_days as first_day,
        max(order_date) as last_day
    from $usable
    where quantity < 0 and order_date >= $since
    group by all
)

select
    *,
    row_number() over () as account
from accounts;

create or replace temp table credit_candidates as
with reduced as (
    select
        source_id,
        line,
        min(quantity_left) as quantity_left
    from loaded.credit_effects
    group by all
)

select
    accounts.account,
    lines.source_id,
    lines.source_rank,
    lines.line,
    lines.order_date - date '1970-01-01' as day_number,
    coalesce(reduced.quantity_left, lines.quantity) as quantity,
    lines.quantity as original_quantity,
    if(lines.order_id is null, 0, hash(lines.order_id)) as order_key,
    if(lines.line_id is null, 0, hash(lines.line_id)) as line_key,
    coalesce(try_cast(lines.movement_type as integer), 0) as movement_number,
    lines.customer_id is not null as has_customer
from $usable as lines
inner join credit_accounts as accounts
    on
        lines.item_id = accounts.item_id
        and lines.location_id = accounts.location_id
        and lines.customer_id is not distinct from accounts.customer_id
left join reduced on lines.source_id = reduced.source_id and lines.line = reduced.line
where
    lines.order_date between accounts.first_day and accounts.last_day
    and lines.order_date >= $since - $window_days
    and (lines.quantity > 0 or (lines.quantity < 0 and lines.order_date >= $since));

select count(*) as candidate_count from credit_candidates;
