with gone as (
    select
        source_id,
        line
    from loaded.credit_effects
    where $is_demand and quantity_left = 0
    union all
    select
        source_id,
        line
    from $verdicts
    where rule = 'repeat'
),

outcomes as (
    select
        source_id,
        outcome,
        cause as reason
    from $judged
    where outcome is not null
    union all
    select
        source_id,
        outcome,
        reason
    from $verdicts
    union all
    select
        source_id,
        if(is_matched, 'netted', 'excluded') as outcome,
        'credit without an original line' as reason
    from loaded.credits
    where $is_demand
    union all
    select
        source_id,
        'netted' as outcome,
        null as reason
    from loaded.credit_effects
    where $is_demand and quantity_left = 0
    union all
    -- Counted, and not taken as the rest, so that a row that gets lost shows.
    select
        source_id,
        'accepted' as outcome,
        null as reason
    from $usable
    anti join gone using (source_id, line)
    where not $is_credit
)

select
    source_id,
    outcome,
    if(outcome = 'excluded', reason, '') as cause,
    count(*) as row_count
from outcomes
group by all
order by all
