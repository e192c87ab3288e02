-- What each column says of the currency, in the rows that count and have an amount.
with counted as (
    select
        source_id,
        line
    from $judged
    where outcome is null and ($has_amount)
),

marks as (
    select
        cells.source_id,
        cells.line,
        $marks  -- noqa: RF02
    from cells
    semi join counted on cells.source_id = counted.source_id and cells.line = counted.line
)

select
    source_id,
    place,
    mark,
    min(line) as line
from marks
unpivot (mark for place in (columns(* exclude (source_id, line))))
group by all
