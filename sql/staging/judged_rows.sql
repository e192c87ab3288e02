insert into $judged by name
with looked_up as (
    select
        cells.*,
        conventions.has_numbered_items,
        conventions.has_numbered_sites,
        $looked_up
    from cells
    inner join conventions using (source_id)
    $lookups
),

typed as (
    select
        *,
        $typed_values
    from looked_up
),

judged as (
    select
        *,
        $first_broken_rule as broken
    from typed
)

select
    source_id,
    line,
    $stored_columns,
    $outcome as outcome,
    $reason as cause,
    $rule as rule
from judged
