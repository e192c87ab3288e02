delete from loaded.line_versions;

insert into loaded.line_versions
with daily as (
    select
        source_id,
        line,
        credit_day,
        min(quantity_left) as quantity_left
    from loaded.credit_effects
    group by all
)

select
    source_id,
    line,
    null as quantity_left,
    null as known_from,
    min(credit_day) as known_until
from daily
group by source_id, line
union all
select
    source_id,
    line,
    quantity_left,
    credit_day as known_from,
    lead(credit_day) over (partition by source_id, line order by credit_day) as known_until
from daily
qualify quantity_left > 0;
