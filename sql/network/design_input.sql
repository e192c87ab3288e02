-- One of the design study's inputs, in an order that does not depend on its files.
select * from query_table($table)  -- noqa: AM04
order by all
