create or replace temp view kept_rows as
select
    $column_names,
    moment
from ($kept) as given;

create or replace temp table earlier_rows as
with overwritten as (
    $overwritten
),

-- Of a numbered line the overwritten export is right, as it is newer than the kept file.
still_kept as (
    select * from kept_rows
    where not exists (
        select 1 from (
            select
                $line_key as line_key,
                $day as row_date
            from overwritten
        ) as newer
        where newer.line_key = $line_key and newer.row_date = $day
    )
),

further as (
    select
        $column_names,
        moment
    from overwritten
    where outcome is null
    except all
    select * from still_kept
),

known as (
    select * from still_kept
    union all
    select * from further
),

export as (
    select
        date_trunc($grain, $day) as period,
        $ordered_on as ordered_on
    from $all_rows
    where list_contains($source_ids, source_id) and (outcome is null or $is_cancelled)
),

-- A few stray old lines, such as late changes, do not make an export cover their time. It starts
-- where the sum of (known rows - 20 * its own rows) over all earlier periods is greatest.
weights as (
    select
        date_trunc($grain, $day) as period,
        count(*) as weight
    from known
    where $has_strays
    group by all
    union all
    select
        period,
        -20 * count(*) as weight
    from export
    where period is not null
    group by all
),

starts as (
    select
        period,
        sum(sum(weight)) over (order by period) - sum(weight) as surplus
    from weights
    group by period
    qualify min(weight) < 0
    order by surplus desc, period asc
    limit 1
)

select
    $column_names,
    moment
from known
where
    date_trunc($grain, $day) < coalesce((select starts.period from starts), 'infinity')
    -- An export of recent purchase orders lacks the late receipts of earlier ones.
    or $ordered_on < (select min(export.ordered_on) from export);
