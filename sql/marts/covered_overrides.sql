select
    decided.item_id,
    decided.location_id,
    given.safety_stock,
    given.reorder_point,
    given.service_target,
    given.reason
from valid_overrides as decided
inner join item_master using (item_id, location_id)
inner join valid_overrides as given
    on decided.item_id = given.item_id and coalesce(decided.location_id = given.location_id, true)
where decided.is_decided and not given.is_decided
qualify row_number() over (
    partition by decided.item_id, decided.location_id
    order by given.location_id is null asc, given.valid_from desc nulls last, given.source_row desc
) = 1
