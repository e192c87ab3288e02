-- As they stand in the files, since the rows that break the rule are not staged.
select
    format(
        '{} row {} (ordered {}, received {})', source_file, source_row, order_date, receipt_date
    ) as example,
    order_date as value,
    receipt_date as most
from raw_receipts
where greatest(order_date, receipt_date) < getvariable('cycle_start')
order by source_file, source_row
