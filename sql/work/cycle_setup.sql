-- A cycle's records of the steps that it has taken.
create table if not exists checked_tables (table_name varchar);

create table if not exists cycle_notices (topic varchar, severity varchar, message varchar);

create table if not exists check_results (
    topic varchar,
    input_table varchar,
    expectation varchar,
    unexpected_count bigint,
    severity varchar
);
