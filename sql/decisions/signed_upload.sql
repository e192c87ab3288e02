-- No row unless the cycle is signed off, and one of nulls if its upload is empty.
with newest as (
    select * from sign_offs
    where cycle = $cycle
    order by sign_off_id desc
    limit 1
)

select
    uploads.item_id,
    uploads.location_id,
    uploads.reorder_point as upload_reorder_point,
    uploads.safety_stock as upload_safety_stock
from newest
left join signed_uploads as uploads using (sign_off_id)
where newest.action = 'sign_off'
