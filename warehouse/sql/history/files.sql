-- The files whose hash differs from the one last stored.
INSERT INTO file_history BY NAME
WITH files_before AS (
    SELECT file, role, sha256 FROM file_history
    QUALIFY row_number() OVER (PARTITION BY file, role ORDER BY run_number DESC) = 1
)
SELECT this_run.*, file, role, now.sha256,
    CASE WHEN now.sha256 IS NULL THEN 'removed' WHEN before.sha256 IS NULL THEN 'added' ELSE 'changed' END AS change
FROM files_now AS now FULL JOIN files_before AS before USING (file, role) CROSS JOIN this_run
WHERE now.sha256 IS DISTINCT FROM before.sha256
ORDER BY role, file;
