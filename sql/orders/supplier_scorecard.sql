-- Each supplier's deliveries of the last 12 months, and the safety stock that its lateness takes.
with bought as (
    select * from item_master
    where source_location_id is null
),

standing as (
    select
        * replace (standing_quantity as quantity),
        row_number() over () as place
    from known_receipts
    where coalesce(standing_quantity > 0, true)
),

deliveries as (
    select
        receipts.item_id,
        receipts.location_id,
        receipts.order_id,
        receipts.order_date,
        receipts.receipt_date,
        coalesce(receipts.supplier_id, min(bought.supplier_id)) as supplier_id,
        coalesce(receipts.due_date, receipts.order_date + min(bought.lead_time_days)::integer)
            as due_date,
        any_value(receipts.quantity) as quantity,
        any_value(receipts.ordered_quantity) as ordered_quantity,
        any_value(receipts.quantity) * min(bought.unit_cost) as value_received
    from standing as receipts
    inner join bought
        on
            receipts.item_id = bought.item_id
            and coalesce(receipts.location_id = bought.location_id, true)
    group by
        receipts.place, receipts.item_id, receipts.location_id,
        receipts.order_id, receipts.order_date, receipts.receipt_date, receipts.supplier_id,
        receipts.due_date
),

by_day as (
    select
        supplier_id,
        item_id,
        location_id,
        order_id,
        order_date,
        due_date,
        receipt_date,
        sum(quantity::decimal(38, 9)) as quantity,
        max(ordered_quantity) as ordered_quantity,
        sum(value_received::decimal(38, 9)) as value_received
    from deliveries
    group by all
),

-- An order line is judged by its first day of delivery.
order_lines as (
    select
        supplier_id,
        min(receipt_date) - due_date as days_late,
        arg_min(quantity, receipt_date) >= max(ordered_quantity) as is_in_full,
        sum(value_received) as value_received
    from by_day
    group by supplier_id, item_id, location_id, order_id, order_date, due_date
    having min(receipt_date) >= getvariable('cycle_start') - interval 12 month
),

records as (
    select
        supplier_id,
        count(*) as order_count,
        coalesce(sum(value_received), 0)::double as received_value,
        avg((days_late <= 0)::integer) as on_time_share,
        avg(is_in_full::integer) as in_full_share,
        avg((days_late <= 0)::integer * is_in_full::integer) as on_time_in_full_share,
        avg(days_late) as mean_days_late
    from order_lines
    where supplier_id is not null
    group by supplier_id
),

-- Safety stock follows the deviation of demand over lead time and review.
variances as (
    select
        bought.supplier_id,
        greatest(recommendations.safety_stock_value, 0) as safety_stock_value,
        (statistics.lead_time_days + recommendations.review_days) * statistics.sd_daily_demand ** 2
            as of_demand,
        (statistics.mean_daily_demand * statistics.lead_time_sd_days) ** 2 as of_timing,
        if(
            statistics.lead_time_source = 'receipts',
            least(greatest(records.mean_days_late, 0), statistics.lead_time_days),
            0
        ) * statistics.sd_daily_demand ** 2 as of_lateness
    from bought
    inner join records on bought.supplier_id = records.supplier_id
    inner join recommendations
        on
            bought.item_id = recommendations.item_id
            and bought.location_id = recommendations.location_id
    inner join demand_statistics as statistics
        on bought.item_id = statistics.item_id and bought.location_id = statistics.location_id
),

stocks as (
    select
        supplier_id,
        sum(safety_stock_value::decimal(38, 9))::double as safety_stock_value,
        sum(
            (
                safety_stock_value
                * (1 - sqrt((of_demand - of_lateness) / nullif(of_demand + of_timing, 0)))
            )::decimal(38, 9)
        )::double as unreliability_stock_value
    from variances
    group by supplier_id
),

supplier_names as (
    select
        supplier_id,
        max(name) as supplier_name
    from suppliers
    group by supplier_id
)

select
    records.supplier_id,
    supplier_names.supplier_name,
    records.order_count,
    records.received_value,
    records.on_time_share,
    records.in_full_share,
    records.on_time_in_full_share,
    records.mean_days_late,
    coalesce(stocks.safety_stock_value, 0) as safety_stock_value,
    coalesce(stocks.unreliability_stock_value, 0) as unreliability_stock_value
from records
left join stocks on records.supplier_id = stocks.supplier_id
left join supplier_names on records.supplier_id = supplier_names.supplier_id
order by records.supplier_id
