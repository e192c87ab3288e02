-- An input's rejected rows by the rule that they broke, each with its first case.
select
    regexp_replace(rule, ':(minimum|maximum)$', ':range') as expectation,
    count(*) as row_count,
    first(
        format('{}, row {}: {}', source_file, source_row, reason) order by source_file, source_row
    ) as first_case
from staged.rejected_rows
where input_table = $input_table
group by expectation
order by row_count desc, expectation asc
