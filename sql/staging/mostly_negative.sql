-- An SAP movement type such as 601 is an issue whatever its sign, so the sign is only the list's.
select
    source_id,
    -sum(sign(quantity))::bigint as negative_lead
from $judged
where
    list_contains($source_ids, source_id)
    and follows_sign
    and outcome is null
    and regexp_full_match(movement_type, '\w\d\d')
group by source_id
having sum(sign(quantity)) < 0
