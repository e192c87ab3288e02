-- The optional inputs of which the cycle knows no row.
select 'items' as input_table
where not exists (select 1 from items)
union all
select 'receipts' as input_table
where
    not exists (
        select 1 from receipts
        where receipt_date < getvariable('cycle_start')
    )
union all
select 'stock' as input_table
where not exists (select 1 from snapshots)
union all
select 'forecasts' as input_table
where not exists (select 1 from known_forecasts)
order by input_table
