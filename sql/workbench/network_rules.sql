-- One item's rules at some sites in some cycles. A site that was not yet planned takes its first.
with wanted as (
    select
        sites.location_id,
        sites.place as site_place,
        months.cycle,
        months.place as cycle_place
    from unnest($location_ids) with ordinality as sites (location_id, place)
    cross join unnest($cycles) with ordinality as months (cycle, place)
),

advice as (
    select * from recommendations
    where item_id = $item_id
)

select
    advice.reorder_point,
    advice.order_quantity,
    advice.lead_time_days,
    advice.review_days,
    advice.order_up_to - advice.reorder_point as span
from wanted
asof join advice on wanted.location_id = advice.location_id and wanted.cycle <= advice.cycle
order by wanted.site_place, wanted.cycle_place
