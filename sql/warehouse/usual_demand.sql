-- Early files of format 1 have no usual demand. Their cycles were planned on the plain mean.
alter table main.demand_statistics add column if not exists usual_daily_demand double;
alter table main.demand_statistics add column if not exists sd_usual_daily_demand double;

update main.demand_statistics
set usual_daily_demand = mean_daily_demand, sd_usual_daily_demand = sd_daily_demand
where usual_daily_demand is null;
