CREATE VIEW fleet_overview AS
SELECT r.source, r.level, r.population, r.time_unit, r.units, r.failures, r.mttf, r.mttf_lower, r.mttf_upper,
    a.mttr, a.inherent AS availability, f.family, f.b10, f.b10_lower, f.b10_upper, t.verdict AS trend,
    t.is_watch_doubtful, p.expected_failures AS failures_next_90_days, r.status
FROM failure_rates AS r
LEFT JOIN (FROM availability WHERE mode IS NULL) AS a USING (source, level, population)
LEFT JOIN (FROM fits WHERE mode IS NULL AND measure = 'failure' AND is_selected) AS f USING (source, level, population)
LEFT JOIN (FROM trends WHERE mode IS NULL) AS t USING (source, level, population)
LEFT JOIN (FROM forecasts WHERE mode IS NULL AND hours = 90 * 24) AS p USING (source, level, population)
WHERE r.level <> 'asset' AND r.mode IS NULL
ORDER BY r.source, r.level, r.failures DESC, r.population;
COMMENT ON VIEW fleet_overview IS
    'One row per source and class: how often it fails, how long it lasts, and where it is heading.';
COMMENT ON COLUMN fleet_overview.availability IS 'The inherent availability, MTBF / (MTBF + MTTR).';
COMMENT ON COLUMN fleet_overview.family IS 'The family of the selected fit, which gives b10.';
COMMENT ON COLUMN fleet_overview.trend IS '`worsening`, `improving` or `none`; null unless the source is a log.';
COMMENT ON COLUMN fleet_overview.failures_next_90_days IS
    'Failures expected in the 90 days after the window; `forecasts` has the bounds.';

CREATE VIEW worst_assets AS
SELECT b.source, b.rank, b.asset, b.class, b.failures, b.downtime, b.cost,
    b.shrunk_rate / nullif(b.class_rate, 0) AS times_class_rate, b.is_worse_than_class, t.verdict AS trend,
    t.is_watch_doubtful, p.expected_failures AS failures_next_90_days
FROM bad_actors AS b
LEFT JOIN trends AS t ON t.source = b.source AND t.level = 'asset' AND t.population = b.asset AND t.mode IS NULL
LEFT JOIN forecasts AS p
    ON p.source = b.source AND p.level = 'asset' AND p.population = b.asset AND p.mode IS NULL AND p.hours = 90 * 24
ORDER BY b.source, b.rank, b.asset;
COMMENT ON VIEW worst_assets IS
    'One row per asset that has failed, worst first: the bad actors, with their trend and forecast.';
COMMENT ON COLUMN worst_assets.times_class_rate IS 'Its shrunk rate over the rate of its class.';
COMMENT ON COLUMN worst_assets.trend IS '`worsening`, `improving` or `none`.';
COMMENT ON COLUMN worst_assets.failures_next_90_days IS
    'Failures expected in the 90 days after the window; `forecasts` has the bounds.';

CREATE VIEW part_plan AS
SELECT p.*, f.failures, f.rework_share, f.ageing, f.shape, f.shape_lower, f.shape_upper, f.mean, f.mean_lower,
    f.mean_upper, s.lead_hours, s.stock
FROM part_policies AS p
JOIN part_fits AS f ON (f.source, f.part) = (p.source, p.part) AND f.class IS NOT DISTINCT FROM p.class
LEFT JOIN part_stocks AS s ON (s.source, s.part) = (p.source, p.part) AND s.class IS NOT DISTINCT FROM p.class
ORDER BY nullif(p.saving_per_year, 0) DESC NULLS LAST, p.source, p.class, p.part;
COMMENT ON VIEW part_plan IS 'One row per class and part, the largest saving first: its policy, life and stock.';

CREATE VIEW maintenance_plan AS
SELECT system, 'service' AS action, components, every_hours, NULL::DOUBLE AS saving, NULL::BIGINT AS stock, status
FROM maintenance_plans
UNION ALL BY NAME
SELECT system, policy AS action, component AS components, age_hours AS every_hours, saving, status
FROM replacement_policies
UNION ALL BY NAME
SELECT system, 'stock' AS action, components, stock, status
FROM spares
ORDER BY system, every_hours NULLS LAST, action, components;
COMMENT ON VIEW maintenance_plan IS
    'One row per thing to do for a system: its service, the replacement of a part, or a stock of spares.';
COMMENT ON COLUMN maintenance_plan.action IS
    '`service`, `replace_at_age`, `run_to_failure` or `stock`; null if a part''s life is unknown.';
COMMENT ON COLUMN maintenance_plan.components IS 'The components or blocks that it concerns.';
COMMENT ON COLUMN maintenance_plan.every_hours IS 'The interval between services, or the age at which to replace.';
COMMENT ON COLUMN maintenance_plan.saving IS 'The share of the cost of running to failure that replacement saves.';
COMMENT ON COLUMN maintenance_plan.status IS '`ok`, or why there is no interval, age or stock.';

CREATE VIEW risk_overview AS
SELECT m.model, m.start, m.worst_state, m.tolerable, m.hours_to_limit, m.hours_to_limit_lower, m.hours_to_limit_upper,
    s.mean_hours_to_worst, m.is_fleet_wide, a.accidents, a.serious_accidents, a.trend, m.status
FROM markov_models AS m
LEFT JOIN markov_states AS s ON s.model = m.model AND s.state = m.start
LEFT JOIN (
    SELECT model, sum(accidents) FILTER (severity = 'all')::BIGINT AS accidents,
        sum(accidents) FILTER (severity = 'serious')::BIGINT AS serious_accidents,
        string_agg(DISTINCT verdict, ', ' ORDER BY verdict) FILTER (severity = 'all') AS trend
    FROM (SELECT DISTINCT model, source FROM markov_transitions) JOIN accident_rates USING (source)
    GROUP BY model
) AS a ON a.model = m.model
ORDER BY m.hours_to_limit NULLS LAST, m.model;
COMMENT ON VIEW risk_overview IS
    'One row per Markov model, most urgent first: when its risk becomes intolerable, and the accidents behind it.';
COMMENT ON COLUMN risk_overview.mean_hours_to_worst IS
    'The mean time from the start to the first entry into the worst state.';
COMMENT ON COLUMN risk_overview.accidents IS
    'The accidents in the sources that its rates come from; null if there is no such source.';
COMMENT ON COLUMN risk_overview.serious_accidents IS 'Those of them that are serious.';
COMMENT ON COLUMN risk_overview.trend IS 'The trend in those sources: `worsening`, `improving` or `none`.';

CREATE VIEW latest_changes AS
SELECT is_significant, reason, subject, metric, before, after, message, run_id
FROM changes
WHERE run_number = (SELECT max(run_number) FROM runs WHERE status = 'succeeded')
ORDER BY is_significant DESC, subject, metric;
COMMENT ON VIEW latest_changes IS
    'One row per headline result that the last successful run changed, significant ones first.';
