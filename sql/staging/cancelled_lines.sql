-- A line without an order number is known by its quantity too. One with a number is not, as an ERP
-- may set a cancelled line's quantity to 0.
insert into cancelled_lines
with keyed as not materialized (
    select
        source_id,
        source_rank,
        line,
        quantity,
        $day as row_date,
        $has_id as has_id,
        outcome is null as is_valid,
        hash($key, if($has_id, null, quantity)) as line_key
    from $all_rows
    where outcome is null or $is_cancelled
),

files as (
    select
        source_id,
        max(row_date) as last_day,
        bool_or(is_valid) as has_valid_lines
    from keyed
    group by source_id
),

lines as (
    select * from keyed
    where line_key in (
        select cancelled.line_key from keyed as cancelled
        where not cancelled.is_valid
    )
),

counts as (
    select
        lines.line_key,
        source_id,
        lines.source_rank,
        files.last_day,
        files.has_valid_lines,
        count_if(not lines.is_valid) as cancelled_count,
        coalesce(list(lines.quantity) filter (where lines.is_valid), []) as valid_quantities,
        coalesce(list(lines.quantity) filter (where not lines.is_valid), []) as cancelled_quantities
    from lines
    inner join files using (source_id)
    group by all
),

valid_lines as (
    select
        *,
        row_number() over (partition by line_key, source_id, quantity order by line) as copy
    from lines
    where is_valid and list_contains($older_ids, source_id)
)

-- A cancellation holds unless the line is valid in an export that reaches further. A list of
-- nothing but cancellations always holds.
select
    valid_lines.source_id,
    valid_lines.line,
    valid_lines.row_date,
    if(newer.source_rank > older.source_rank, newer.source_id, older.source_id) as later_source_id,
    valid_lines.has_id
from valid_lines
inner join counts as older using (line_key, source_id)
inner join counts as newer
    on valid_lines.line_key = newer.line_key and older.cancelled_count < newer.cancelled_count
where
    list_contains($newer_ids, newer.source_id)
    and not coalesce(newer.has_valid_lines and newer.last_day < older.last_day, false)
    and valid_lines.copy
    > len(list_filter(newer.valid_quantities, lambda q: q = valid_lines.quantity))  -- noqa: RF02
qualify
    row_number() over (
        partition by valid_lines.line_key, older.source_id, newer.source_id
        order by
            list_contains(newer.cancelled_quantities, valid_lines.quantity) desc,
            valid_lines.quantity desc, valid_lines.line asc
    ) <= newer.cancelled_count - older.cancelled_count
