-- A line counts as often as it stands in the one file that has it most often.
create or replace temp view uncancelled as
select lines.* from $all_rows as lines  -- noqa: AM04
anti join cancelled_lines using (source_id, line);

create or replace temp table overlap_blocks as
with blocks as (
    select
        source_id,
        $day as row_date,
        location_id,
        source_rank * $direction as precedence,
        count(*) as row_count
    from uncancelled
    where outcome is null and list_contains($source_ids, source_id)
    group by all
)

select
    *,
    max(row_count) over (
        partition by row_date, location_id order by precedence
        rows between unbounded preceding and 1 preceding
    ) as rows_elsewhere
from blocks
qualify count(*) over (partition by row_date, location_id) > 1;

create or replace temp table repeated_lines as
with shared as (
    select
        lines.source_id,
        lines.line,
        blocks.row_date,
        blocks.precedence,
        hash($identity) as content
    from uncancelled as lines
    inner join overlap_blocks as blocks
        on
            lines.source_id = blocks.source_id
            and $day = blocks.row_date
            and lines.location_id is not distinct from blocks.location_id
    where lines.outcome is null
),

numbered as (
    select
        *,
        row_number() over (partition by content, row_date, source_id order by line) as copy
    from shared
)

select
    source_id,
    line,
    row_date
from numbered
qualify precedence > min(precedence) over (partition by content, row_date, copy);

with shared_days as (
    select
        source_id,
        sum(least(row_count, rows_elsewhere))::bigint as possible_count
    from overlap_blocks
    where rows_elsewhere is not null
    group by source_id
)

select
    shared_days.source_id,
    shared_days.possible_count,
    count(repeated_lines.line) as repeated_count
from shared_days
left join repeated_lines using (source_id)
group by all;
