-- One approach's plan for each past month and item-location.
select * exclude (approach) from past_plans  -- noqa: AM04
where approach = $approach
union all
select * exclude (approach) from optimised_plans  -- noqa: AM04
where approach = $approach
