-- Rows as judged one by one. An outcome of null means usable.
create or replace table $judged as
select
    null::integer as source_id,
    null::bigint as line,
    $typed_columns,
    null::smallint as minute_of_day,
    null::boolean as follows_sign,
    null::varchar as outcome,
    null::varchar as cause,
    null::varchar as rule
where false;

-- Rows that are fine by themselves, but not beside the others.
create or replace table $verdicts (
    source_id integer,
    line bigint,
    outcome varchar,
    reason varchar,
    rule varchar,
    row_date date
);

create or replace table $factors (
    item_id varchar,
    location_id varchar,
    unit varchar,
    base_unit varchar,
    factor double,
    first_day date
);
