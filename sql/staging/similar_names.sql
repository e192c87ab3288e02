-- Kept for each input, so that the next need not go through all the order lines again.
delete from loaded.names
where input_table = $table_name;

insert into loaded.names
select
    $table_name as input_table,
    if(grouping(item_id) = 0, 'item', 'site') as kind,
    coalesce(item_id, location_id) as name
from $all_rows
where outcome is null
group by grouping sets ((item_id), (location_id));

with names as (
    select
        kind,
        name,
        input_table = $table_name as is_own
    from loaded.names
    where input_table in ($table_name, 'order_lines')
    union all
    select
        unnest(['item', 'site']) as kind,
        unnest([item_id, location_id]) as name,
        false as is_own
    from loaded.items_judged
    where outcome is null
),

twins as (
    select
        kind,
        min(name) as one,
        max(name) as another
    from names
    group by kind, upper(regexp_replace(name, '^0*(\d+?)(\.0)?$', '\1'))
    having min(name) != max(name) and bool_or(is_own)
)

select
    kind,
    case
        when upper(one) = upper(another) then 'case'
        when suffix(one, '.0') != suffix(another, '.0') then 'a closing .0'
        else 'leading zeros'
    end as difference,
    count(*) as pair_count,
    min(one) as example,
    arg_min(another, one) as twin
from twins
group by all
order by all;
