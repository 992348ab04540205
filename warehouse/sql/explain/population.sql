-- Which rows belong to the population that the variables source, level and population name.

CREATE TEMP MACRO of_source(r) AS r.source = getvariable('source');

CREATE TEMP MACRO is_result(r) AS
    of_source(r) AND r.level = getvariable('level') AND r.population = getvariable('population') AND r.mode IS NULL;

CREATE TEMP MACRO is_member(r) AS of_source(r) AND CASE getvariable('level')
    WHEN 'class' THEN r.class = getvariable('population')
    WHEN 'asset' THEN r.asset = getvariable('population')
    ELSE true
END;

CREATE TEMP MACRO is_chosen(name) AS getvariable('population') IN ('all', name);

CREATE TEMP MACRO subject() AS
    getvariable('source') || if(getvariable('population') = 'all', '', '/' || getvariable('population'));

CREATE TEMP MACRO place(r) AS r.file || ':' || r.line;
