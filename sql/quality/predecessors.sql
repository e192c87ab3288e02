select
    items.predecessor_id as example,
    min(sold.item_id) as value
from items
left join sold on items.predecessor_id = sold.item_id
where items.predecessor_id is not null
group by items.predecessor_id
order by items.predecessor_id
