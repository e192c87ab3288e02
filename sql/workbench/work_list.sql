select * from workbench.work_list($words, $site, $family, $planner, $flag)
where $state in ('all', state)
order by workbench.sort_key($order, item_row, change_value, expected_service), stake_rank
limit $count offset $skipped
