CREATE VIEW finding_codes AS
FROM (VALUES {{ codes }}) AS codes (code, severity, brief, meaning, remedy, cautions, cautions_as_info);
COMMENT ON VIEW finding_codes IS 'One row per kind of finding: what it means, and what to do.';
COMMENT ON COLUMN finding_codes.code IS 'As in `findings`.';
COMMENT ON COLUMN finding_codes.severity IS 'Its usual severity.';
COMMENT ON COLUMN finding_codes.brief IS 'A few words, to stand beside a figure.';
COMMENT ON COLUMN finding_codes.meaning IS 'When it is raised.';
COMMENT ON COLUMN finding_codes.remedy IS 'What to do about it.';
COMMENT ON COLUMN finding_codes.cautions IS 'The kinds of result that it casts doubt on; see the view `cautions`.';
COMMENT ON COLUMN finding_codes.cautions_as_info IS 'Whether it does so even with the severity `info`.';

CREATE VIEW cautions AS
WITH raised AS (
    SELECT DISTINCT unnest(c.cautions) AS origin, subject AS origin_subject, code
    FROM (
        SELECT code, severity, subject FROM findings
        -- `findings` names only the clearest trends.
        UNION ALL SELECT 'trend', 'warning', CASE level WHEN 'all' THEN source ELSE source || '/' || population END
        FROM trends WHERE verdict <> 'none' AND q_value < {{ significance }}
    ) AS f JOIN finding_codes AS c USING (code)
    WHERE f.severity <> 'info' OR c.cautions_as_info
),
populations AS (
    SELECT source, level, population, failures,
        CASE level WHEN 'all' THEN source ELSE source || '/' || population END AS subject
    FROM failure_rates WHERE mode IS NULL
),
of_parts AS (
    SELECT 'part' AS result, source, subject, raised.*
    FROM (
        SELECT source, concat_ws('/', source, class, part) AS subject, unnest([source, subject]) AS about FROM part_fits
    )
    JOIN raised ON origin_subject = about
    -- A part's life runs between two of its orders, and so needs no register.
    WHERE (origin = 'part' OR (origin = 'source' AND about = source)) AND code NOT IN ('no_register', 'idle_exposure')
),
of_sources AS (
    SELECT source, raised.* FROM (SELECT DISTINCT source FROM source_files) JOIN raised ON origin_subject = source
    WHERE origin = 'source'
),
of_populations AS (
    SELECT origin AS result, p.* EXCLUDE (failures), raised.*
    FROM populations AS p JOIN raised ON origin_subject = subject
    -- A rate needs only the count, so failures of unknown age take nothing from it.
    WHERE origin = 'fit' OR (origin = 'rate' AND (code <> 'few_failures' OR failures < 5))
    -- A class's wrong running hours are part of its source's.
    UNION ALL BY NAME
    SELECT 'rate' AS result, source, 'all' AS level, 'all' AS population, source AS subject, raised.*
    FROM populations JOIN raised ON origin_subject = subject
    WHERE level = 'class' AND origin = 'rate' AND code IN ('implausible_exposure', 'doubtful_watch')
    UNION ALL BY NAME
    SELECT unnest(['rate', 'fit']) AS result, p.* EXCLUDE (failures), s.* EXCLUDE (source)
    FROM populations AS p JOIN of_sources AS s USING (source)
),
passed AS (
    FROM of_populations
    UNION ALL BY NAME
    SELECT 'source' AS result, source AS subject, * FROM of_sources
    UNION ALL BY NAME FROM of_parts
    UNION ALL BY NAME
    SELECT 'system' AS result, system AS subject, raised.* FROM systems JOIN raised ON origin_subject = system
    WHERE origin = 'system'
    UNION ALL BY NAME
    SELECT 'system' AS result, system AS subject, origin, origin_subject, code
    FROM system_nodes JOIN of_populations USING (source, population) WHERE result = 'fit'
    UNION ALL BY NAME
    SELECT 'system' AS result, system AS subject, origin, origin_subject, code
    FROM system_nodes AS n JOIN of_parts AS p ON p.subject = n.source || '/' || n.population
    UNION ALL BY NAME
    SELECT 'model' AS result, model AS subject, raised.* FROM markov_models JOIN raised ON origin_subject = model
    WHERE origin = 'model'
    UNION ALL BY NAME
    SELECT 'model' AS result, m.model AS subject, s.* EXCLUDE (source)
    FROM (SELECT model, unnest(coalesce(string_split(parts, ','), [model])) AS part FROM markov_models) AS m
    JOIN markov_transitions AS t ON t.model = m.part JOIN of_sources AS s USING (source)
)
SELECT DISTINCT result, subject, source, level, population, code, brief AS caution, origin, origin_subject
FROM passed JOIN finding_codes USING (code);
COMMENT ON VIEW cautions IS
    'One row per result and finding that casts doubt on it, whether raised about it or about the data that it rests on.';
COMMENT ON COLUMN cautions.result IS '`source`, a population''s `rate` or `fit`, `part`, `system` or Markov `model`.';
COMMENT ON COLUMN cautions.subject IS 'Which one: a source, `source/population`, `source/class/part`, a system or a model.';
COMMENT ON COLUMN cautions.source IS 'The source''s name; null for a system or a model.';
COMMENT ON COLUMN cautions.level IS 'The population''s level; null unless the result is a rate or a fit.';
COMMENT ON COLUMN cautions.population IS 'The population; null unless the result is a rate or a fit.';
COMMENT ON COLUMN cautions.caution IS 'The doubt in a few words.';
COMMENT ON COLUMN cautions.origin IS 'The kind of result that the finding was raised about.';
COMMENT ON COLUMN cautions.origin_subject IS 'Its subject in `findings`.';
