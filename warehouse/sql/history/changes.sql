-- Compares `headlines` with the history, and adds what differs to `result_history` and `changes`.

CREATE TEMP MACRO key_of(h) AS [h.kind, h.subject, coalesce(h.source, ''), h.metric];

-- Sums that are added in another order differ in their last digits.
CREATE TEMP MACRO differs(a, b) AS
    a IS DISTINCT FROM b AND NOT coalesce(isfinite(a - b) AND abs(a - b) <= 1e-11 * abs(a), false);

-- Four digits, or as many more as it takes to tell the figure from the other, and from 1.
CREATE TEMP MACRO figure(x, other) AS CASE
    WHEN abs(x) BETWEEN 1000 AND 1e15 AND round(x) IS DISTINCT FROM round(other) THEN format('{:,}', round(x)::BIGINT)
    WHEN printf('%.4g', x) NOT IN (coalesce(printf('%.4g', other), ''), '1') THEN printf('%.4g', x)
    WHEN printf('%.7g', x) NOT IN (coalesce(printf('%.7g', other), ''), '1') THEN printf('%.7g', x)
    ELSE printf('%.12g', x)
END;

CREATE TEMP TABLE stored AS
SELECT key_of(h) AS key, h.*, row_number() OVER (PARTITION BY key_of(h) ORDER BY run_number DESC) AS age
FROM result_history AS h;

CREATE TEMP TABLE moves AS
SELECT key, now, before
FROM (SELECT key_of(h) AS key, h AS now FROM headlines AS h)
FULL JOIN (SELECT key, s AS before FROM stored AS s WHERE age = 1 AND NOT is_gone) USING (key)
WHERE now IS NULL OR before IS NULL OR now.label IS DISTINCT FROM before.label OR differs(now.value, before.value)
    OR differs(now.value_lower, before.value_lower) OR differs(now.value_upper, before.value_upper);

CREATE TEMP TABLE judged AS
WITH alerts AS (
    SELECT key_of(c) AS key, max(run_number) AS run_number, arg_max(reason, run_number) AS reason,
        arg_max(after_label, run_number) AS label
    FROM changes AS c WHERE is_significant GROUP BY ALL
),
baselines AS (SELECT key, arg_max(s, run_number) AS baseline FROM stored AS s WHERE is_baseline GROUP BY key),
-- A rate over years hardly moves in a bad week. So the events added since each of the last 30 stored rates are tested
-- against it, by the likelihood ratio of two Poisson counts, allowing for the bursts that the population is known for.
additions AS (
    SELECT key, now.events - s.events AS added, now.events * (1 - s.exposure / now.exposure) AS share,
        s.value * (now.exposure - s.exposure) AS expected, s.run_number AS since,
        2 * (added * ln(added / share) + s.events * ln(greatest(s.events, 1) / (now.events - share)))
            / greatest(1, coalesce(t.dispersion, 1)) AS chi_squared
    FROM moves JOIN stored AS s USING (key) LEFT JOIN alerts USING (key)
    LEFT JOIN trends AS t
        ON (t.source, t.level, t.population) = (now.source, now.level, now.population) AND t.mode IS NULL
    WHERE s.age <= 30 AND s.run_number >= coalesce(alerts.run_number, 0)
        AND s.exposure > 0 AND now.exposure > s.exposure * (1 + 1e-9) AND now.events >= s.events + 3
),
surges AS (
    SELECT key, arg_max({'added': added, 'expected': expected, 'since': since}, (chi_squared, since)) AS surge
    FROM additions WHERE chi_squared > 3.5 ** 2 AND added > 1.25 * expected GROUP BY key
)
SELECT moves.*, baseline, surge,
    CASE
        WHEN before IS NULL THEN NULL
        WHEN now.kind = 'model' AND now.subject IN (SELECT model FROM markov_models WHERE is_automatic) THEN NULL
        WHEN before.metric = 'policy' AND 'replace_at_age' IN (now.label, before.label) THEN 'changed_policy'
        WHEN now.value IS NULL AND before.value IS NOT NULL
            AND before.metric IN ('rate', 'accident_rate', 'reliability') THEN 'lost'
        WHEN now.metric IN ('grade', 'sil') THEN 'changed_grade'
        WHEN now.metric = 'target' THEN 'crossed_target'
        -- A verdict on the edge of its test comes and goes, and is news only once a month.
        WHEN now.metric = 'trend' AND now.label IN ('worsening', 'improving')
            AND (alerts.label IS DISTINCT FROM now.label OR this_run.run_number - alerts.run_number > 30)
            THEN 'new_trend'
        WHEN NOT differs(now.value, before.value) THEN NULL
        WHEN now.value < before.value_lower OR now.value > before.value_upper THEN 'beyond_bounds'
        WHEN surge IS NOT NULL
            AND (alerts.reason IS DISTINCT FROM 'recent_rate' OR this_run.run_number - alerts.run_number >= 7)
            THEN 'recent_rate'
        WHEN now.value_upper < baseline.value_lower OR now.value_lower > baseline.value_upper THEN 'drift'
    END AS reason
FROM moves LEFT JOIN alerts USING (key) LEFT JOIN baselines USING (key) LEFT JOIN surges USING (key)
CROSS JOIN this_run;

CREATE TEMP VIEW named AS
SELECT this_run.*, judged.*,
    coalesce(now.kind, before.kind) AS kind, coalesce(now.subject, before.subject) AS subject,
    coalesce(now.source, before.source) AS source, coalesce(now.level, before.level) AS level,
    coalesce(now.population, before.population) AS population, coalesce(now.metric, before.metric) AS metric
FROM judged CROSS JOIN this_run;

INSERT INTO changes BY NAME
WITH worded AS (
    SELECT *,
        coalesce(figure(before.value, now.value), replace(before.label, '_', ' '), 'unknown') AS was,
        coalesce(figure(now.value, before.value) || coalesce(now.unit, ''), replace(now.label, '_', ' '), 'unknown')
            AS became
    FROM named
    WHERE (now IS NULL OR before IS NULL OR now.label IS DISTINCT FROM before.label OR differs(now.value, before.value))
        AND EXISTS (FROM runs WHERE status = 'succeeded' AND runs.run_number < named.run_number)
)
SELECT run_id, run_number, kind, subject, source, level, population, metric,
    w.before.value AS before, w.now.value AS after,
    w.before.value_lower AS before_lower, w.before.value_upper AS before_upper,
    w.before.label AS before_label, w.now.label AS after_label, reason IS NOT NULL AS is_significant, reason,
    subject || ': ' || CASE
        WHEN w.now IS NULL THEN format('the result `{}`, which was {}, is gone', metric, was)
        WHEN w.before IS NULL THEN format('{} is {}, for the first time', w.now.phrase, became)
        ELSE format('{} went from {} to {}', w.now.phrase, was, became)
    END || CASE reason
        WHEN 'beyond_bounds' THEN if(
            w.now.value > w.before.value_upper,
            ', above its earlier upper bound of ' || figure(w.before.value_upper, w.now.value),
            ', below its earlier lower bound of ' || figure(w.before.value_lower, w.now.value))
        WHEN 'recent_rate' THEN format('. Since run {}, {:,} {} were added where the rate until then predicts {:.1f}',
            surge.since, surge.added, if(metric = 'rate', 'failures', 'accidents'), surge.expected)
        WHEN 'drift' THEN format('. It has drifted clear of its bounds in run {}, when it was {}',
            baseline.run_number, figure(baseline.value, w.now.value))
        ELSE ''
    END || '.' AS message
FROM worded AS w ORDER BY key;

INSERT INTO result_history BY NAME
SELECT run_id, run_number, kind, subject, source, level, population, metric,
    now.value, now.value_lower, now.value_upper, now.label, now.events, now.exposure, now IS NULL AS is_gone,
    -- The bounds of a young record are too wide, and too often wrong, to measure against for ever.
    before IS NULL OR reason IS NOT NULL OR coalesce(
        now.value_upper - now.value_lower < coalesce(baseline.value_upper - baseline.value_lower, 'inf'::DOUBLE) / 2,
        false
    ) AS is_baseline
FROM named ORDER BY key;
