-- What an order file must know of each site, from the newest cycle.
select
    location_id,
    mode(erp_receipt_type) as erp_receipt_type,
    max(erp_version) as erp_version
from erp_settings
where cycle = (select max(cycles.cycle) from cycles)
group by location_id
