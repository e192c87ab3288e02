select columns(lambda column_name: list_contains($columns, column_name))
from query_table($table)
where
    cycle in (
        select cycles.cycle from cycles
        where cycles.cycle < $before
        order by cycles.cycle desc
        limit $count
    )
