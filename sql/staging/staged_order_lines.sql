create or replace view staged.order_lines as
with demand as (
    select
        lines.* replace (coalesce(versions.quantity_left, lines.quantity) as quantity),
        versions.known_from,
        versions.known_until
    from $usable as lines
    left join loaded.line_versions as versions using (source_id, line)
    where lines.quantity >= 0
)

select
    $staged_columns,
    source_file,
    line // $lines_a_row as source_row,
    known_from,
    known_until
from demand;
