-- The sources that have not grown for $least_days, nor for the time in which their own pace brings seven rows.
-- By chance alone that happens about once in a thousand.
WITH steps AS (
    SELECT source, run_number,
        value > lag(value, 1, -1) OVER by_run OR label > lag(label, 1, '') OVER by_run
            OR lag(is_gone) OVER by_run AS has_grown
    FROM result_history WHERE kind = 'source'
    WINDOW by_run AS (PARTITION BY source, metric ORDER BY run_number)
),
growth AS (
    SELECT source, arg_max(started_at, run_number) AS grew_at
    FROM steps JOIN runs USING (run_number) WHERE has_grown GROUP BY source
),
sizes AS (SELECT source, sum(rows_kept) AS kept FROM source_files WHERE part = 'data' GROUP BY source)
SELECT source, grew_at, last_event_at
FROM windows JOIN growth USING (source) JOIN sizes USING (source)
WHERE list_contains($sources::VARCHAR[], source) AND last_event_at IS NOT NULL
    AND epoch($now::TIMESTAMP - grew_at)
        > greatest($least_days * 86400, 7 * epoch(last_event_at - first_event_at) / kept)
ORDER BY source;
