-- Each month up to the cycle, its lines, and how it jumped if it did.
with totals as (
    select
        date_trunc('month', order_date)::date as month_start,
        count(*) as line_count,
        sum(quantity) as quantity
    from cycle_lines
    where quantity > 0
    group by month_start
),

months as (
    select
        unnest(
            range(min(month_start), getvariable('cycle_start'), interval 1 month)
        )::date as month_start
    from totals
),

compared as (
    select
        month_start,
        line_count / median(line_count) over earlier as line_ratio,
        quantity / median(quantity) over earlier as quantity_ratio,
        count(*) over earlier as months_before
    from totals
    window earlier as (order by month_start rows between 6 preceding and 1 preceding)
)

select
    strftime(months.month_start, '%Y-%m') as month_name,
    coalesce(totals.line_count, 0) as line_count,
    case
        when compared.months_before < 3 then null
        when compared.line_ratio not between 1 / $factor and $factor
            then printf('%.2f times the lines', compared.line_ratio)
        when compared.quantity_ratio not between 1 / $factor and $factor
            then printf('%.2f times the quantity', compared.quantity_ratio)
    end as jump
from months
left join totals on months.month_start = totals.month_start
left join compared on months.month_start = compared.month_start
order by months.month_start
