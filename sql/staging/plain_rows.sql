-- A row that needs no interpretation is typed as it is read. Any other keeps its cells.
with scanned as (
    $scan
),

typed as (
    select
        *,
        $typed_values
    from scanned
),

checked as (
    select
        *,
        if($is_plain, true, false) as is_plain
    from typed
)

select
    source_id,
    is_plain,
    $plain_columns,
    case when not is_plain then $texts end as texts
from checked
