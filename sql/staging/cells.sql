-- One step a query: a macro within a macro would be worked out many times over.
insert into cells by name
with trimmed as (
    select
        source_id,
        line,
        problem,
        $trimmed_cells
    from ($texts) as given
),

unwrapped as (
    select
        source_id,
        line,
        problem,
        $unwrapped_cells
    from trimmed
),

filled as (
    select
        source_id,
        line,
        problem,
        $filled_cells
    from unwrapped
)

select
    source_id,
    line,
    problem,
    $split_cells
from filled
