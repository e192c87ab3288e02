-- The work database's own records.
create table if not exists main.accepted_inputs (input_table varchar);

create table if not exists main.cycle_schemas (name varchar primary key, basis varchar);

create table if not exists main.validated_files (
    input_table varchar, source_file varchar, basis varchar
);
