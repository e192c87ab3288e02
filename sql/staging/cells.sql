insert into cells by name
select
    source_id,
    line,
    problem,
    $cleaned_cells
from ($texts)
