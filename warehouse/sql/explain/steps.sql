-- log part data accidents factors: Run
SELECT run_number, finished_at, version, confidence,
    (SELECT count(*) FROM runs AS later WHERE later.run_number > r.run_number) AS failed_runs_since
FROM runs AS r WHERE status = 'succeeded' ORDER BY run_number DESC LIMIT 1;

-- log data: Rate
-- rate = failures / exposure, and mttf = 1 / rate, with exact Poisson bounds.
SELECT level, population, units, failures, exposure, time_unit, rate, rate_lower, rate_upper, mttf, status
FROM failure_rates AS r WHERE is_result(r);

-- log: Rate by the meter
-- rate_per_usage = failures / usage. `meter_readings` has the readings behind the use.
SELECT failures, usage, meter_unit, rate_per_usage, rate_per_usage_lower, rate_per_usage_upper
FROM failure_rates AS r WHERE is_result(r) AND usage IS NOT NULL;

-- log data: Prior
-- posterior_rate = (worth_failures + failures) / (worth_failures / prior_rate + exposure). Systems and models use it.
SELECT prior_rate, worth_failures, posterior_rate, posterior_rate_lower, posterior_rate_upper
FROM failure_rates AS r WHERE is_result(r) AND posterior_rate IS NOT NULL;

-- log: Exposure
-- exposure = hours in service - downtime. Assets that never failed are observed too.
SELECT min(watched_from) AS watched_from, max(watched_until) AS watched_until, sum(units) AS units,
    sum(units * epoch(watched_until - watched_from)) / 3600 AS hours_in_service,
    (SELECT sum(downtime) FROM exposures AS e WHERE is_member(e)) AS downtime,
    (SELECT sum(exposure) FROM exposures AS e WHERE is_member(e)) AS exposure
FROM assets AS a WHERE is_member(a);

-- log data: Selected fits
-- Systems, plans and macros use these.
SELECT measure, family, method, failures, suspensions, reason
FROM fits AS f WHERE is_result(f) AND is_selected ORDER BY measure;

-- log data: Their parameters and lives
SELECT measure, figure.*
FROM (
    SELECT measure, unnest([
        {'figure': 'rate', 'estimate': rate, 'lower': rate_lower, 'upper': rate_upper},
        {'figure': 'shape', 'estimate': shape, 'lower': shape_lower, 'upper': shape_upper},
        {'figure': 'scale', 'estimate': scale, 'lower': scale_lower, 'upper': scale_upper},
        {'figure': 'fraction', 'estimate': fraction, 'lower': fraction_lower, 'upper': fraction_upper},
        {'figure': 'offset', 'estimate': "offset", 'lower': offset_lower, 'upper': offset_upper},
        {'figure': 'mu', 'estimate': mu, 'lower': mu_lower, 'upper': mu_upper},
        {'figure': 'sigma', 'estimate': sigma, 'lower': sigma_lower, 'upper': sigma_upper},
        {'figure': 'mean', 'estimate': mean, 'lower': mean_lower, 'upper': mean_upper},
        {'figure': 'b10', 'estimate': b10, 'lower': b10_lower, 'upper': b10_upper}
    ]) AS figure
    FROM (FROM fits AS f WHERE is_result(f) AND is_selected ORDER BY measure)
)
WHERE coalesce(figure.estimate, figure.lower) IS NOT NULL;

-- log data: The families compared
SELECT measure, family, is_selected, status, aicc, r_squared, coalesce(reason, '') AS reason
FROM fits AS f WHERE is_result(f) AND method IN ('mle', 'fixed_shape') ORDER BY measure, aicc, family;

-- log data: Lifetimes in the fits
SELECT measure, sum(count) AS lifetimes, coalesce(sum(count) FILTER (NOT is_censored), 0) AS ended,
    coalesce(sum(count) FILTER (is_censored), 0) AS suspended, coalesce(sum(count) FILTER (entry > 0), 0) AS truncated,
    sum(count * (time - entry)) AS total_time
FROM lifetimes AS l WHERE is_member(l) GROUP BY measure ORDER BY measure;

-- log: Lifetimes
-- The running time from one failure or renewal to the next, and the line that ended it.
SELECT asset, time, entry, is_censored, count, mode, coalesce(place(l), 'the end of its observation period') AS ended_by
FROM lifetimes AS l WHERE is_member(l) AND measure = 'failure' ORDER BY asset, rowid;

-- data: Lifetimes
SELECT measure, time, time_upper, entry, is_censored, count, mode, place(l) AS place
FROM lifetimes AS l WHERE is_member(l) ORDER BY measure, file, line;

-- data: Counted rows
SELECT class, units, failures, exposure, place(c) AS place
FROM (SELECT *, NULL::VARCHAR AS asset FROM counted_rows) AS c WHERE is_member(c) ORDER BY file, line;

-- log: Outages
-- Rows of one asset that overlap or touch are one outage, which stands under the first of them.
SELECT asset, type, started_at, ended_at, downtime, mode, place(o) AS place
FROM outages AS o WHERE is_member(o) ORDER BY asset, started_at;

-- log: Rows with no outage of their own
SELECT e.asset, e.id, e.type, e.started_at, e.ended_at, place(e) AS place,
    CASE WHEN o.is_open OR e.started_at <= coalesce(o.ended_at, o.started_at)
            OR e.started_at <= o.started_at + to_seconds(o.downtime * 3600)
        THEN 'it is part of the outage of ' || place(o) ELSE 'the asset was not observed then' END AS reason
FROM (
    FROM (FROM failure_events AS k WHERE is_member(k))
    ANTI JOIN (FROM outages AS s WHERE is_member(s)) USING (asset, file, line)
) AS e
ASOF LEFT JOIN (FROM outages AS s WHERE is_member(s)) AS o ON o.asset = e.asset AND e.started_at >= o.started_at
ORDER BY e.asset, e.started_at, e.file, e.line;

-- log: Failures left out of the rate
SELECT asset, started_at, place(o) AS place, 'it began before the asset was observed' AS reason
FROM outages AS o WHERE is_member(o) AND is_failure AND NOT is_counted ORDER BY asset, started_at;

-- log: Failures in the rate, but left out of the fits
SELECT o.asset, o.started_at, place(o) AS place,
    if(a.age_at_start IS NULL AND o.is_first, 'its age is unknown (see age_at_start)',
        'it had not run since its last stop') AS reason
FROM (
    SELECT *, row_number() OVER (PARTITION BY asset ORDER BY started_at) = 1 AS is_first
    FROM outages AS s WHERE is_member(s) AND type IN ('failure', 'renewal')
) AS o
JOIN assets AS a USING (source, asset)
ANTI JOIN (FROM lifetimes AS l WHERE is_member(l) AND measure = 'failure') USING (asset, file, line)
WHERE o.is_failure AND o.is_counted ORDER BY o.asset, o.started_at;

-- part: Policy
-- The age has the least cost per unit of use. The saving is that of the units in service, against today's practice.
SELECT policy, status, age, age_lower, age_upper, time_unit, units, saving_per_year, practice, practice_age
FROM part_policies AS p WHERE is_part(p);

-- part: Costs
-- Each is from the `parts` file, or else the mean of the orders.
SELECT failure_cost, planned_cost, break_even_ratio FROM part_policies AS p WHERE is_part(p);

-- part: Life
-- The Weibull of the lives below. Replacement needs a shape whose lower bound is above 1.
SELECT failures, fitted_failures, renewals, rework_hours, shape, shape_lower, shape_upper, scale, unit_variance, status
FROM part_fits AS f WHERE is_part(f);

-- part: Lives
-- From one failure or renewal of the part to the next, and the line that ended it. `repeats` are merged into that.
SELECT asset, time, entry, ended_by, repeats, cost, coalesce(place(l), '') AS place
FROM part_lifetimes AS l WHERE is_part(l) ORDER BY asset, rowid;

-- part: Meter readings that are passed over or bridged
SELECT asset, started_at, meter, status, place(r) AS place
FROM meter_readings AS r WHERE is_member(r) AND status NOT IN ('ok', 'blank') ORDER BY file, line;

-- accidents: Rate
-- rate = accidents / exposure, with exact Poisson bounds.
SELECT severity, accidents, hours, exposure, rate, rate_lower, rate_upper, status
FROM accident_rates AS r WHERE of_source(r) AND is_chosen(severity) ORDER BY accidents DESC, severity;

-- accidents: Accidents
SELECT id, occurred_at, severity, fatalities, injuries, loss, is_polluting, count, place(a) AS place
FROM accidents AS a WHERE of_source(a) AND is_chosen(severity) ORDER BY file, line;

-- factors: Rates of the subsystem
-- Each is the sum of the rates of its factors in that state.
SELECT subsystem, state, accidents, exposure, rate, rate_lower, rate_upper, status
FROM subsystem_rates AS r WHERE of_source(r) AND is_chosen(subsystem) ORDER BY subsystem, state;

-- factors: Factors
SELECT subsystem, factor, state, accidents, rate
FROM factor_rates AS r WHERE of_source(r) AND is_chosen(subsystem) AND state > 0 ORDER BY subsystem, state, factor;

-- log part data accidents factors: The source's files
SELECT file, part, rows_read, rows_kept, rows_duplicate, rows_filtered, rows_rejected, left(sha256, 12) AS sha256
FROM source_files AS f WHERE of_source(f) ORDER BY part, file;

-- log part data accidents factors: Rejected rows
-- Those of this population's assets, and then those that cannot be told to belong to another.
SELECT place(r) AS place, asset, reason, raw
FROM rejected_rows AS r WHERE may_be_member(r) ORDER BY NOT is_of_own_asset(r), file, line;

-- log part data accidents factors: Duplicate and filtered rows
SELECT place(r) || if(last_line > line, '-' || last_line, '') AS place, asset, fate, reason
FROM skipped_rows AS r WHERE may_be_member(r) ORDER BY NOT is_of_own_asset(r), file, line;

-- log part data accidents factors: Findings
SELECT subject, severity, code, message FROM findings WHERE subject IN (subject(), getvariable('source'))
ORDER BY subject <> subject(), list_position(['critical', 'warning'], severity), code, message;

-- log part data accidents: Changes, latest first
SELECT run_number, is_significant, message
FROM changes AS c WHERE of_source(c) AND subject = subject() AND coalesce(level = getvariable('level'), true)
ORDER BY run_number DESC, is_significant DESC, metric;
