-- Resources that only one of the two inputs names.
select distinct resource_id
from capacities
full join item_resources using (resource_id)
where capacities.resource_id is null or item_resources.resource_id is null
order by resource_id
