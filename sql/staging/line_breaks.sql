with broken as (
    select
        len(fields) as field_count,
        array_to_string(list_filter(fields, lambda cell: contains(cell, chr(10))), '') as text
    from ($scan) as scanned
),

counted as (
    select
        field_count,
        len(string_split(text, chr(10))) - 1 as break_count,
        len(string_split(text, $separator)) - len(string_split(text, $separator || ' ')) as marks
    from broken
    where text != ''
)

select case when bool_and(marks < field_count - 1) then sum(break_count) end as break_count
from counted
