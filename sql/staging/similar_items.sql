-- Item numbers that differ only in case or in leading zeros.
with numbers as (
    select distinct item_id from $all_rows
    where outcome is null
    union
    select item_id from staged.items
),

twins as (
    select
        min(item_id) as one,
        max(item_id) as another
    from numbers
    group by upper(if(regexp_full_match(item_id, '\d+'), ltrim(item_id, '0'), item_id))
    having count(*) > 1
)

select
    upper(one) = upper(another) as differ_in_case,
    count(*) as pair_count,
    min(one) as example,
    arg_min(another, one) as twin
from twins
group by all
order by all
