-- The marks that a later run has taken in, so that their lines are no longer proposed.
select marks.* from staged.decisions as marks
anti join workbench.order_lines as proposed
    on
        marks.item_id = proposed.item_id and marks.location_id = proposed.location_id
        and marks.name = proposed.supplier and marks.from_date = proposed.order_date
where
    marks.action = 'place' and marks.value > 0
    and workbench.last_order_date() - marks.from_date < $days
order by marks.from_date desc, marks.name asc
