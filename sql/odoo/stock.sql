select
    products.item_id,
    places.site as location_id,
    stock_quant.quantity as on_hand,
    stock_lot.name as batch_id,
    day_at(stock_lot.expiration_date, places.site) as expiry_date,
    places.is_usable
from stock_quant
inner join products on stock_quant.product_id = products.id and products.is_stocked
inner join places on stock_quant.location_id = places.id
left join stock_lot on stock_quant.lot_id = stock_lot.id
where places.site is not null
order by stock_quant.id
