-- Odoo's rate is foreign money for one of the company's, and 1 where none was ever entered.
select
    res_currency.name as currency,
    1 / res_currency.rate as rate
from res_currency
cross join company
where res_currency.id = company.currency_id or res_currency.date is not null
order by all
