select
    $source_ids[file_index::bigint + 1] as source_id,
    $cells
from read_csv(
    $paths, columns = $columns, delim = $separator, skip = $skip, header = false, quote = '"',
    escape = '"', auto_detect = false, strict_mode = true, compression = 'none',
    hive_partitioning = false
)
