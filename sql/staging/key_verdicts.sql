-- noqa: disable=RF02
insert into $verdicts
with keyed as (
    select
        *,
        $key as row_key,
        {
            'file': source_file, 'line': line
        } as place
    from $usable
    anti join $verdicts using (source_id, line)
),

repeated as (
    select
        row_key,
        min(place) as first_place,
        max(place) as last_place,
        concat_ws(', ', $differing_columns) as differences
    from keyed
    group by row_key
    having count(*) > 1
),

compared as (
    select
        keyed.*,
        repeated.differences,
        keyed.place = repeated.first_place as is_first,
        if(keyed.place = repeated.first_place, repeated.last_place, repeated.first_place) as other
    from keyed
    inner join repeated on keyed.row_key is not distinct from repeated.row_key
)

select
    source_id,
    line,
    if(differences = '', 'excluded', 'rejected') as outcome,
    case
        when differences = '' then 'merged with another row of the same key'
        else format(
            '{}, row {} has the same {} but another {}; keep one of them',
            other['file'], other['line'] // $lines_a_row, $key_names, differences
        )
    end as reason,
    if(differences = '', 'repeat', 'key') as rule,
    $day as row_date
from compared
where differences != '' or not is_first
