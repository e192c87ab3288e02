-- Each currency that an amount names, with its rate and its first row. Most costs in `items` are in
-- the company's own currency, which needs no rate.
with amounts as (
    select
        upper(currency) as currency,
        source_file,
        source_row,
        true as is_item
    from items
    where unit_cost > 0 or unit_price > 0
    union all
    select
        upper(currency) as currency,
        source_file,
        source_row,
        false as is_item
    from sources
    where unit_cost > 0
),

own as (
    select currency from amounts
    where is_item
    group by currency
    qualify count(*) > sum(count(*)) over () / 2
),

rates as (
    select
        upper(currency) as currency,
        max(rate) as rate
    from exchange_rates
    group by all
)

select
    amounts.currency,
    coalesce(any_value(rates.rate), if(count(own.currency) > 0, 1, null)) as rate,
    min(amounts.source_file) as source_file,
    arg_min(amounts.source_row, (amounts.source_file, amounts.source_row)) as source_row
from amounts
left join rates on amounts.currency = rates.currency
left join own on amounts.currency = own.currency
where amounts.currency is not null
group by amounts.currency
order by amounts.currency
