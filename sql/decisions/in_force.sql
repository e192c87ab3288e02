-- The newest decision on each subject, as far as this cycle may know of it.
select * from decisions  -- noqa: AM04
where cycle <= strftime(getvariable('cycle_start'), '%Y-%m')
qualify
    row_number() over (
        partition by topic, item_id, location_id, name, from_date order by decision_id desc
    ) = 1
