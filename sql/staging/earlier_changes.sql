with added as (
    select * from earlier_rows
    except all
    select * from kept_rows
),

dropped as (
    select * from kept_rows
    except all
    select * from earlier_rows
)

select
    (select count(*) from added) as added_count,
    (select count(*) from dropped) as dropped_count
