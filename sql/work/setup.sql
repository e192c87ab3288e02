-- The work database's own records.
create table if not exists main.asset_keys (
    asset varchar, part varchar, version varchar, step_key varchar
);

create table if not exists main.validated_files (
    input_table varchar, source_file varchar, basis varchar
);

-- Expectations, each with the extreme values of an input for which it has held.
create table if not exists main.met_expectations (
    input_table varchar primary key, cases varchar[]
);

-- One row: what the published file holds, as long as it has this stamp.
create table if not exists main.published_contents (
    is_last boolean primary key, file_stamp varchar, contents varchar
);

-- What the users' own suites found in the inputs.
create table if not exists main.own_input_results (
    topic varchar,
    input_table varchar,
    expectation varchar,
    unexpected_count bigint,
    examples varchar[],
    severity varchar,
    message varchar
);
