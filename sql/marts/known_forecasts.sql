-- Forecasts made before the cycle. One without a date counts as made just before its month, or
-- just before the cycle where that is earlier, so that no back-test sees a later month's.
-- A correction in the workbench counts as made on the eve of its cycle. It replaces the file's
-- forecast of that day and any without a date; one that is dated later replaces it.
with corrected as (
    select
        item_id,
        location_id,
        from_date as period,
        (decided_in || '-01')::date - 1 as made_on,
        value as quantity,
        true as is_typed
    from applied_decisions
    where topic = 'forecast' and action = 'set'
),

dated as (
    select
        forecasts.item_id,
        forecasts.period,
        forecasts.quantity,
        forecasts.made_on is null as is_undated,
        coalesce(forecasts.location_id, home_sites.location_id) as location_id,
        coalesce(
            forecasts.made_on, least(forecasts.period, getvariable('cycle_start')) - 1
        ) as made_on
    from forecasts
    inner join home_sites on forecasts.item_id = home_sites.item_id
)

select
    item_id,
    location_id,
    period,
    made_on,
    sum(quantity::decimal(38, 9))::double as quantity,
    false as is_typed
from dated
where
    made_on < getvariable('cycle_start')
    and not exists (
        select 1 from corrected
        where
            corrected.item_id = dated.item_id
            and corrected.location_id = dated.location_id
            and corrected.period = dated.period
            and (dated.is_undated or corrected.made_on = dated.made_on)
    )
group by all
union all by name
select * from corrected
