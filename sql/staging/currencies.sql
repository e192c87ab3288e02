-- What each column says of the currency, in the rows that count and have an amount.
with marks as (
    select
        cells.source_id,
        cells.line,
        $marks
    from cells
    inner join $judged as judged on cells.source_id = judged.source_id and cells.line = judged.line
    where judged.outcome is null and ($has_amount)
)

select
    source_id,
    place,
    mark,
    min(line) as line
from marks
unpivot (mark for place in (columns(* exclude (source_id, line))))
group by all
