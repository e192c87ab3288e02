-- Of its cells, a plain row keeps only those that name its currency.
select
    source_id,
    texts,
    min(rowid) as first_row
from $plain
where is_plain and ($has_amount)
group by all
