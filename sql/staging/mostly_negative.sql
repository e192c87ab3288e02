select
    source_id,
    -sum(sign(quantity))::bigint as negative_lead
from $judged
where list_contains($source_ids, source_id) and follows_sign and outcome is null
group by source_id
having sum(sign(quantity)) < 0
