select
    input_table,
    sum(rows_read) as rows_read,
    sum(rows_accepted) as rows_accepted,
    sum(rows_netted) as rows_netted,
    sum(rows_excluded) as rows_excluded,
    sum(rows_rejected) as rows_rejected
from input_files
group by input_table
having sum(rows_read) > 0
order by input_table != 'order_lines', input_table
