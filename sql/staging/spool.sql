create or replace temp table $target as
from read_csv(
    $path, columns = $columns, delim = ',', header = false, quote = '"', escape = '"',
    new_line = '\r\n', auto_detect = false, parallel = false, max_line_size = 8000000
)
