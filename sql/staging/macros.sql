-- A cell without Excel's marks of text, as in ="007", or a database's word for nothing.
create or replace temp macro unwrapped(cell) as (
    case
        when cell in ('', 'NULL', 'null', '\N', '#N/A', '#NV', 'nan') then null
        when prefix(cell, '="') and suffix(cell, '"') then nullif(cell[3:-2], '')
        when prefix(cell, chr(39)) and regexp_full_match(cell, '.-?\d+') then cell[2:]
        else cell
    end
);

create or replace temp macro has_clean_edges(cell) as (
    strlen(cell) = length(cell) and cell >= '!' and ascii(cell[-1]) > 32
);

-- Without padding, and with one spelling for each accented letter and for the space.
create or replace temp macro trimmed(cell) as (
    case
        when has_clean_edges(cell) then cell
        when strlen(cell) = length(cell) then trim(cell, e' \t\r\n')
        else trim(
            regexp_replace(nfc_normalize(cell), '\pZ', ' ', 'g'),
            e' \t\r\n' || chr(65279) || chr(8203)
        )
    end
);

-- What people and systems write where an optional number or date is not known.
create or replace temp macro unless_unknown(cell) as (
    case
        when
            lower(cell) not in (
                '-', '–', '#', 'n/a', 'na', 'nan', chr(1) || 'nan', 'nat', 'none', 'false',
                '00000000', '00.00.0000', '00/00/0000', '0000-00-00'
            )
            then cell
    end
);

create or replace temp macro day_part(cell) as (
    case
        when cell like '____-__-__ __:__:__' then left(cell, 10)
        when contains(cell, ':') then regexp_replace(cell, ',?[ Tt_]+\d\d?:\d\d.*', '')
        else cell
    end
);

-- Without its seconds, so that there are few different ones to read.
create or replace temp macro clock_part(cell) as (
    case
        when cell like '____-__-__ __:__:__' then cell[12:16]
        when contains(cell, ':')
            then regexp_replace(cell, '^.*?[ Tt_]+(\d\d?:\d\d)(:\d\d([.,]\d+)?)?', '\1')
    end
);

-- A number that passed through a data frame gains a ".0".
create or replace temp macro has_zero_fraction(cell) as (
    suffix(cell, '.0') and regexp_full_match(cell, '\d+\.0')
);

create or replace temp macro without_zero_fraction(cell) as (
    case when has_zero_fraction(cell) then cell[:-3] else cell end
);

-- Odoo shows a product as "[A-220] Mortar".
create or replace temp macro without_product_name(cell) as (
    case
        when prefix(cell, '[') then regexp_replace(cell, '(?s)^\[([^\]]+)\] .+', '\1')
        else cell
    end
);

create or replace temp macro starts_month(day_number) as (
    day(try(date '1970-01-01' + day_number::int)) = 1
);

-- A cell as a profile's codes are compared with it.
create or replace temp macro code_key(cell) as (
    strip_accents(lower(ltrim(coalesce(cell::varchar, ''), chr(1))))
);

create or replace temp macro unit_key(unit) as (rtrim(lower(unit), '.'));

-- The day and minute at the site, for a moment whose zone is known.
create or replace temp macro at_site(moment, utc_offset_minutes, source_zone, site_zone) as (
    case
        when site_zone is null or (utc_offset_minutes is null and source_zone is null) then moment
        when utc_offset_minutes is null then timezone(site_zone, timezone(source_zone, moment))
        else timezone(site_zone, timezone('UTC', moment - to_minutes(utc_offset_minutes::int)))
    end
);

-- True only for text that none of the above would change. Cheap, since every row comes here.
create or replace temp macro is_plain_text(cell) as (
    cell >= '$'
    and ascii(cell) not in (39, 61, 91, 92)
    and strlen(cell) = length(cell)
    and not suffix(cell, ' ') and not suffix(cell, chr(9))
    and not suffix(cell, chr(10)) and not suffix(cell, chr(13))
    and cell != 'NULL' and cell != 'null' and cell != 'nan'
);
