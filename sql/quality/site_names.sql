-- This cycle's sites and the last one's, each also without case, spaces, zeros before and .0 after.
with sites as (
    select location_id from item_sites
    union
    select location_id from items
    union
    select location_id from receipts
    where receipt_date < getvariable('cycle_start')
    union
    select location_id from last_statistics
)

select
    '"' || location_id || '"' as example,
    regexp_replace(
        upper(regexp_replace(location_id, '[\s\p{Z}]', '', 'g')), '^0*(\d+?)([.,]0+)?$', '\1'
    ) as value
from sites
where location_id is not null
order by value, example
