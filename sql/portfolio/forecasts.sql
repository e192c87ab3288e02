select
    sites.item_row::bigint as "row",
    forecasts.period - date '1970-01-01' as month_day,
    forecasts.made_on - date '1970-01-01' as made_day,
    forecasts.quantity,
    forecasts.is_typed
from known_forecasts as forecasts
inner join item_sites as sites
    on forecasts.item_id = sites.item_id and forecasts.location_id = sites.location_id
order by sites.item_row, forecasts.period, forecasts.made_on
