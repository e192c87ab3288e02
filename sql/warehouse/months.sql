-- The published cycles, and the first that the order lines allow.
select cycle from cycles
union
select strftime(greatest(min(order_date), date '1970-01-01') + interval 1 month, '%Y-%m') as cycle
from order_lines
having count(*) > 0
