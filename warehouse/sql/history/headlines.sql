-- A test at 5% that is repeated every night passes by chance far more often than that, so history asks for 1%.
CREATE TEMP MACRO trend(verdict, p_value, is_doubtful) AS
    CASE WHEN verdict <> 'none' AND (p_value >= 0.01 OR is_doubtful) THEN 'possibly_' || verdict ELSE verdict END;

-- The results that history follows. Single assets and modes are left out: there are too many to read of.
CREATE TEMP TABLE headlines AS
WITH of_populations AS (
    SELECT source, level, population, mode, 'rate' AS metric, 'the failure rate' AS phrase,
        ' per ' || rtrim(time_unit, 's') AS unit,
        rate AS value, rate_lower AS value_lower, rate_upper AS value_upper,
        CASE WHEN rate IS NULL THEN status END AS label, failures AS events, exposure
    FROM failure_rates
    UNION ALL BY NAME
    SELECT source, level, population, mode, 'trend' AS metric, 'the trend' AS phrase,
        trend(verdict, adjusted_p_value, is_watch_doubtful) AS label
    FROM trends
    UNION ALL BY NAME
    SELECT source, level, population, mode, 'family' AS metric, 'the selected family' AS phrase, family AS label
    FROM fits WHERE measure = 'failure' AND is_selected
    UNION ALL BY NAME
    SELECT source, level, population, mode, 'shape' AS metric, 'the Weibull shape' AS phrase,
        shape AS value, shape_lower AS value_lower, shape_upper AS value_upper
    FROM fits WHERE measure = 'failure' AND family = 'weibull' AND method = 'mle' AND shape IS NOT NULL
    UNION ALL BY NAME
    SELECT source, level, population, mode, 'availability' AS metric, 'the inherent availability' AS phrase,
        inherent AS value, inherent_lower AS value_lower, inherent_upper AS value_upper
    FROM availability WHERE inherent IS NOT NULL
),
of_accidents AS (
    SELECT source, 'severity' AS level, severity AS population, 'accident_rate' AS metric,
        'the accident rate' AS phrase, CASE WHEN is_per_unit THEN ' per unit and hour' ELSE ' per hour' END AS unit,
        rate AS value, rate_lower AS value_lower, rate_upper AS value_upper,
        CASE WHEN rate IS NULL THEN status END AS label, accidents AS events, exposure
    FROM accident_rates
    UNION ALL BY NAME
    SELECT source, 'severity' AS level, severity AS population, 'trend' AS metric, 'the trend' AS phrase,
        trend(coalesce(verdict, 'none'), p_value, false) AS label
    FROM accident_rates
),
of_sources AS (
    SELECT source, 'rows' AS metric, 'the number of rows' AS phrase, sum(rows_read)::DOUBLE AS value
    FROM source_files WHERE part = 'data' GROUP BY source
    UNION ALL BY NAME
    SELECT source, 'last_event' AS metric, 'the time of the newest row' AS phrase, last_event_at::VARCHAR AS label
    FROM windows WHERE last_event_at IS NOT NULL
),
of_parts AS (
    SELECT source, class, part, 'policy' AS metric, 'the policy' AS phrase, coalesce(policy, 'none') AS label
    FROM part_policies
    UNION ALL BY NAME
    SELECT source, class, part, 'replacement_age' AS metric, 'the replacement age' AS phrase, ' ' || time_unit AS unit,
        age AS value, age_lower AS value_lower, age_upper AS value_upper
    FROM part_policies WHERE age IS NOT NULL
),
of_systems AS (
    SELECT system, 'reliability' AS metric, 'the reliability' AS phrase,
        reliability AS value, reliability_lower AS value_lower, reliability_upper AS value_upper,
        CASE WHEN reliability IS NULL THEN status END AS label
    FROM systems
    UNION ALL BY NAME
    SELECT system, 'hours_to_target' AS metric, 'the time to the target' AS phrase, ' hours' AS unit,
        hours_to_target AS value, hours_to_target_lower AS value_lower, hours_to_target_upper AS value_upper
    FROM systems WHERE hours_to_target IS NOT NULL
    UNION ALL BY NAME
    SELECT system, 'mttf' AS metric, 'the MTTF' AS phrase, ' hours' AS unit,
        mttf AS value, mttf_lower AS value_lower, mttf_upper AS value_upper
    FROM systems WHERE mttf IS NOT NULL
    UNION ALL BY NAME
    SELECT system, 'availability' AS metric, 'the availability' AS phrase,
        availability AS value, availability_lower AS value_lower, availability_upper AS value_upper
    FROM systems WHERE availability IS NOT NULL
    UNION ALL BY NAME
    SELECT system, 'pfd_average' AS metric, 'the average PFD' AS phrase,
        pfd_average AS value, pfd_average_lower AS value_lower, pfd_average_upper AS value_upper
    FROM systems WHERE pfd_average IS NOT NULL
    UNION ALL BY NAME
    SELECT system, 'sil' AS metric, 'the band of the PFD' AS phrase, if(sil = 0, 'no SIL', 'SIL ' || sil) AS label
    FROM systems WHERE sil IS NOT NULL
    UNION ALL BY NAME
    SELECT system, 'grade' AS metric, 'the grade' AS phrase, grade AS label
    FROM systems WHERE grade IS NOT NULL
    UNION ALL BY NAME
    SELECT system, 'target' AS metric, 'the target' AS phrase, if(reliability >= target, 'met', 'missed') AS label
    FROM systems WHERE reliability IS NOT NULL
    UNION ALL BY NAME
    SELECT system, 'service_interval' AS metric, 'the service interval' AS phrase, ' hours' AS unit,
        every_hours AS value, CASE WHEN every_hours IS NULL THEN status END AS label
    FROM maintenance_plans
)
SELECT 'population' AS kind, if(level = 'all', source, source || '/' || population) AS subject, * EXCLUDE (mode)
FROM of_populations WHERE level <> 'asset' AND mode IS NULL
UNION ALL BY NAME
SELECT 'population' AS kind, if(population = 'all', source, source || '/' || population) AS subject, * FROM of_accidents
UNION ALL BY NAME
SELECT 'source' AS kind, source AS subject, * FROM of_sources
UNION ALL BY NAME
SELECT 'part' AS kind, concat_ws('/', source, class, part) AS subject, * EXCLUDE (class, part) FROM of_parts
UNION ALL BY NAME
SELECT 'system' AS kind, system AS subject, * EXCLUDE (system) FROM of_systems
UNION ALL BY NAME
SELECT 'model' AS kind, model AS subject, 'hours_to_limit' AS metric, 'the time to the tolerable limit' AS phrase,
    ' hours' AS unit, hours_to_limit AS value, hours_to_limit_lower AS value_lower, hours_to_limit_upper AS value_upper,
    CASE WHEN hours_to_limit IS NULL THEN status END AS label
FROM markov_models;
