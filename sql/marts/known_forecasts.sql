-- Forecasts made before the cycle. One without a date counts as made just before its month, or
-- just before the cycle where that is earlier, so that no back-test sees a later month's.
with dated as (
    select
        forecasts.item_id,
        forecasts.period,
        forecasts.quantity,
        coalesce(forecasts.location_id, home_sites.location_id) as location_id,
        coalesce(
            forecasts.made_on, least(forecasts.period, getvariable('cycle_start')) - 1
        ) as made_on
    from staged.forecasts as forecasts
    inner join home_sites on forecasts.item_id = home_sites.item_id
)

select
    item_id,
    location_id,
    period,
    made_on,
    sum(quantity::decimal(38, 9))::double as quantity
from dated
where made_on < getvariable('cycle_start')
group by all
