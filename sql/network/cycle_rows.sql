-- One cycle of a published table.
select * from query_table($table)  -- noqa: AM04
where cycle = $cycle
order by all
