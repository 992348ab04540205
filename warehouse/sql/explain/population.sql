-- Which rows belong to the population that the variables source, level and population name.

CREATE TEMP MACRO of_source(r) AS r.source = getvariable('source');

CREATE TEMP MACRO is_result(r) AS
    of_source(r) AND r.level = getvariable('level') AND r.population = getvariable('population') AND r.mode IS NULL;

CREATE TEMP MACRO is_member(r) AS of_source(r) AND CASE getvariable('level')
    WHEN 'class' THEN r.class = getvariable('population')
    WHEN 'asset' THEN r.asset = getvariable('population')
    WHEN 'part' THEN starts_with(getvariable('population'), coalesce(r.class || '/', ''))
    ELSE true
END;

-- A row that was left out has no class, and perhaps no asset that the source knows.
CREATE TEMP MACRO is_of_own_asset(r) AS
    coalesce(r.asset IN (SELECT a.asset FROM assets AS a WHERE is_member(a)), false);

CREATE TEMP MACRO may_be_member(r) AS of_source(r)
    AND NOT EXISTS (FROM assets AS a WHERE of_source(a) AND a.asset = r.asset AND is_member(a) IS NOT true);

CREATE TEMP MACRO is_part(r) AS of_source(r) AND concat_ws('/', r.class, r.part) = getvariable('population');

CREATE TEMP MACRO is_chosen(name) AS getvariable('population') IN ('all', name);

CREATE TEMP MACRO subject() AS
    getvariable('source') || if(
        getvariable('population') = 'all' AND getvariable('level') NOT IN ('class', 'asset'),
        '', '/' || getvariable('population'));

CREATE TEMP MACRO place(r) AS r.file || ':' || r.line;
