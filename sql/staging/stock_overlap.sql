-- Bins within one file add up, but two files that give one stock must agree.
insert into $verdicts
with totals as (
    select
        item_id,
        location_id,
        snapshot_date,
        source_rank,
        source_file,
        round(sum(on_hand), 6) as on_hand
    from $usable
    group by all
),

shared as (
    select
        item_id,
        location_id,
        snapshot_date,
        max(source_rank) as kept_rank,
        min(on_hand) = max(on_hand) as do_agree,
        min(source_file) || ' and ' || max(source_file) as source_files
    from totals
    group by all
    having count(*) > 1
)

select
    stock.source_id,
    stock.line,
    if(shared.do_agree, 'excluded', 'rejected') as outcome,
    case
        when shared.do_agree then 'also in another file'
        else
            shared.source_files || ' give different stock for this item, site and day; '
            || 'date each file, remove one, or set inputs.stock.overlap = "add"'
    end as reason,
    'overlap' as rule,
    stock.snapshot_date
from $usable as stock
inner join shared
    on
        stock.item_id = shared.item_id
        and stock.location_id is not distinct from shared.location_id
        and stock.snapshot_date is not distinct from shared.snapshot_date
where not shared.do_agree or stock.source_rank != shared.kept_rank
