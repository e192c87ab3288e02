-- A row that needs no interpretation is typed as it is read. Any other keeps its cells.
-- A plain row keeps only those that name its currency.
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
    if(is_plain, $currencies, $texts) as texts
from checked
