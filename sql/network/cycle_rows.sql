-- One cycle of a published table.
select * from query_table($table)
where cycle = $cycle
order by all
