select workbench.last_order_date() as order_date
