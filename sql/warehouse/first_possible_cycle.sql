-- The month after that of the first order line, if there is one.
select
    case
        when count(*) > 0
            then strftime(greatest(min(order_date), date '1970-01-01') + interval 1 month, '%Y-%m')
    end as cycle
from order_lines
