select
    $source_ids[file_index::bigint + 1] as source_id,
    $cells
from read_parquet($paths, hive_partitioning = false) as parquet ($columns)  -- noqa: AL05
