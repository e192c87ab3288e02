create schema if not exists loaded;
create schema if not exists raw;
create schema if not exists staged;

create table if not exists loaded.states (input_table varchar, state varchar);

-- Loaded rows count only once their source stands here, so a run that is killed leaves no trace.
create table if not exists loaded.sources (
    input_table varchar,
    source_id integer,
    source_file varchar,
    source_rank integer,
    row_shift bigint,
    details varchar
);

-- The unit taken as an item's base unit where the item master names none.
create table if not exists loaded.implied_units (item_id varchar, unit varchar);

create table if not exists loaded.names (input_table varchar, kind varchar, name varchar);

create table if not exists staged.rejected_rows (
    input_table varchar,
    source_file varchar,
    source_row bigint,
    reason varchar,
    rule varchar,
    row_date date
);

create table if not exists staged.input_files (
    input_table varchar,
    source_file varchar,
    fingerprint varchar,
    rows_read bigint,
    rows_accepted bigint,
    rows_netted bigint,
    rows_excluded bigint,
    rows_rejected bigint,
    notes varchar
);
