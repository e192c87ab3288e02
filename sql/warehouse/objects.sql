-- The tables and then the views of one database, oldest first, with their definitions.
with objects as (
    select
        schema_name,
        table_name as object_name,
        'table' as kind,
        sql,
        table_oid as object_id
    from duckdb_tables()
    where database_name = $catalog
    union all
    select
        schema_name,
        view_name as object_name,
        'view' as kind,
        sql,
        view_oid as object_id
    from duckdb_views()
    where database_name = $catalog and not internal
)

select
    schema_name,
    object_name,
    kind,
    sql
from objects
order by kind, object_id
