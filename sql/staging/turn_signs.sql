update $judged
set quantity = 0 - quantity
where list_contains($source_ids, source_id) and follows_sign
