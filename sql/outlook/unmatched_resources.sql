-- Resources that only one of the two inputs names.
select resource_id
from (select distinct resource_id from capacities) as limited
full join (select distinct resource_id from item_resources) as used using (resource_id)
where limited.resource_id is null or used.resource_id is null
order by resource_id
