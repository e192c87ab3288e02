create or replace temp table used_units as
with used as (
    select
        $item as item_id,
        location_id,
        unit,
        min($day) as first_day
    from $all_rows
    where outcome is null
    group by all
),

conversions as (
    select
        given.item_id,
        coalesce(measures.measure, unit_key(given.unit)) as measure,
        min(given.factor) as factor
    from staged.unit_conversions as given
    left join measures on unit_key(given.unit) = measures.spelling
    group by all
    having min(given.factor) = max(given.factor)
),

measured as (
    select
        used.*,
        measures.dimension,
        measures.size,
        coalesce(measures.measure, unit_key(used.unit)) as measure,
        min(used.first_day) filter (where used.unit is null)
            over (partition by used.item_id) as first_day_without_unit,
        count(distinct coalesce(unit_key(used.unit), ''))
            over (partition by used.item_id) as unit_count
    from used
    left join measures on unit_key(used.unit) = measures.spelling
)

select
    measured.*,
    own.factor as own_factor,
    common.factor as common_factor
from measured
left join conversions as own using (item_id, measure)
left join conversions as common on measured.measure = common.measure and common.item_id is null
where measured.unit is not null;

-- Where the item master names no base unit, it is the first unit in which the item moved. A pack
-- cannot be that if the item has also moved without a unit, which is to say in something else, and
-- an unknown unit only if it is the item's only one.
create or replace temp table first_units as
select
    item_id,
    arg_min(
        if(dimension = 'piece', 'piece', unit),
        (coalesce(first_day, date '1970-01-01'), dimension = 'pack', size, unit)
    ) as unit
from used_units
where
    (dimension is not null or unit_count = 1)
    and (dimension = 'piece' or coalesce(own_factor, common_factor) is null)
    and not (dimension = 'pack' and coalesce(first_day_without_unit <= first_day, false))
group by item_id;

create or replace temp table unit_factors as
with masters as (
    select
        item_id,
        arg_min(unit, coalesce(location_id, '')) as unit
    from staged.items
    group by item_id
),

based as (
    select
        used_units.*,
        coalesce(at_site.unit, masters.unit, implied.unit, first_units.unit) as base_unit
    from used_units
    left join staged.items as at_site using (item_id, location_id)
    left join masters using (item_id)
    left join loaded.implied_units as implied using (item_id)
    left join first_units using (item_id)
)

select
    based.item_id,
    based.location_id,
    based.unit,
    based.base_unit,
    case
        when based.measure = coalesce(base.measure, unit_key(based.base_unit)) then 1
        when based.own_factor is not null then based.own_factor
        when based.dimension = base.dimension and base.dimension != 'pack'
            then based.size / base.size
        else based.common_factor
    end as factor,
    based.first_day
from based
left join measures as base on unit_key(based.base_unit) = base.spelling;

insert into $factors
from unit_factors
where factor != 1;

insert into $verdicts
select
    lines.source_id,
    lines.line,
    'rejected' as outcome,
    case
        when unknown.base_unit is null
            then format('unit ''{}'' is not known', lines.unit)
        else format('unit ''{}'' is not the base unit ''{}''', lines.unit, unknown.base_unit)
    end || '; add it to unit_conversions, or give it as the unit in items' as reason,
    'unit' as rule,
    $day as row_date
from $all_rows as lines
inner join unit_factors as unknown
    on
        lines.$item = unknown.item_id
        and lines.location_id is not distinct from unknown.location_id
        and lines.unit = unknown.unit
where
    lines.outcome is null
    and unknown.factor is null
    and not exists (
        select 1 from $verdicts as earlier
        where earlier.source_id = lines.source_id and earlier.line = lines.line
    );
