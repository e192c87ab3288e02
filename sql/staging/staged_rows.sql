create or replace view $staged as
select
    $staged_columns,
    source_file,
    line // $lines_a_row as source_row
from $usable;
