-- Format 1 scored each earlier cycle by the measure and target of the cycle that scored it.
with promises as (
    select
        cycle,
        settings ->> '$.service.measure' as measure,
        if(
            (settings ->> '$.service.stock_budget') is null
            and (settings ->> '$.service.objective') is distinct from 'profit',
            (settings ->> '$.service.target')::double,
            null
        ) as service_target
    from main.cycles
)

update main.cycle_scores as scores
set
    measure = promises.measure,
    service_target = promises.service_target,
    achieved_service = case promises.measure
        when 'line_fill_rate' then scores.line_fill_rate
        when 'unit_fill_rate' then scores.unit_fill_rate
        when 'cycle_service_level' then scores.cycle_service_level
    end
from promises
where scores.scored_cycle = promises.cycle
