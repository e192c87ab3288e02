create or replace table loaded.credits (
    source_id integer, line bigint, credit_day date, is_matched boolean
);

create or replace table loaded.credit_effects (
    source_id integer, line bigint, credit_day date, quantity_left double
);

-- Each quantity that a credited line has had, and from when until when it was known to have it.
create or replace table loaded.line_versions (
    source_id integer, line bigint, quantity_left double, known_from date, known_until date
);
