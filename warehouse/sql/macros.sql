{#- A template: under an alias one macro cannot call another, so what they share is written into each.
    DuckDB 1.4 cannot read an `if()` that DuckDB 2 has stored: use CASE. -#}

{#- Mills' ratio (1 − Φ(a)) / φ(a) for a ≥ 0: a series near zero, and Laplace's continued fraction beyond. -#}
{% macro mills(a) -%}
    CASE WHEN {{ a }} < 2.5
        THEN sqrt(pi() / 2) * exp({{ a }} * {{ a }} / 2) - {{ a }} * list_reduce(
            range(30, 0, -1)::DOUBLE[], lambda _sum, _k: 1 + _sum * {{ a }} * {{ a }} / (2 * _k + 1), 1::DOUBLE)
        ELSE 1 / list_reduce(range(60, 0, -1)::DOUBLE[], lambda _rest, _k: {{ a }} + _k / _rest, {{ a }})
    END
{%- endmacro %}

{#- The selected fit, beside the argument. Names start with _ so that they hide none of the caller's columns. -#}
{% macro fit(argument) -%}
    SELECT _fit[4]::DOUBLE AS _location, _fit[5]::DOUBLE AS _spread, ({{ argument }})::DOUBLE AS _x,
        CASE _fit[3] WHEN 'limited_weibull' THEN _fit[6]::DOUBLE ELSE 1 END AS _fraction,
        CASE _fit[3] WHEN 'weibull_3p' THEN _fit[6]::DOUBLE ELSE 0 END AS _offset,
        coalesce(_fit[7], 'inf')::DOUBLE AS _horizon,
    {%- for column in ('standard', 'is_logarithmic') %}
        CASE _fit[3] {% for name, it in families.items() %}WHEN '{{ name }}' THEN {{ it[column] | pprint }} {% endfor -%}
        END AS _{{ column }}{{ ',' if loop.first }}
    {%- endfor %}
    FROM (SELECT string_split(unnest(string_split({{ selected_fits }}, ';')), ',') AS _fit)
    WHERE _fit[1] = url_encode(source::VARCHAR) AND _fit[2] = url_encode(population::VARCHAR)
{%- endmacro %}

{#- The fit at an age: the time t since any offset, z, and for the normal families φ(z) and Mills' ratio at |z|. -#}
{% macro at_age() -%}
    SELECT *, exp(-_a * _a / 2) / sqrt(2 * pi()) AS _density, {{ mills('_a') }} AS _mills
    FROM (
        SELECT *, _x - _offset AS _t,
            (CASE WHEN NOT _is_logarithmic THEN _t WHEN _t > 0 THEN ln(_t) END - _location) / _spread AS _z,
            abs(_z) AS _a
        FROM ({{ fit('hours') }})
    )
{%- endmacro %}

CREATE MACRO reliability(source, population, hours) AS (
    SELECT CASE
        WHEN _x < 0 OR isnan(_x) THEN NULL
        WHEN _t <= 0 THEN 1
        WHEN _standard = 'smallest_extreme' THEN 1 - _fraction + _fraction * exp(-exp(_z))
        WHEN _standard = 'gaussian' THEN CASE WHEN _z >= 0 THEN _density * _mills ELSE 1 - _density * _mills END
    END
    FROM ({{ at_age() }})
);
COMMENT ON MACRO reliability IS
    'The chance that a unit of the population runs this long without failing, by its selected fit; null without one.';

CREATE MACRO hazard(source, population, hours) AS (
    SELECT CASE
        WHEN _x < 0 OR NOT isfinite(_x) THEN NULL
        WHEN _t < 0 THEN 0
        WHEN _standard = 'smallest_extreme' AND _is_logarithmic
            THEN pow(_t / exp(_location), 1 / _spread - 1) / (_spread * exp(_location))
            {#- Times the share of the survivors that can still fail. #}
            * CASE WHEN _fraction = 1 THEN 1 WHEN _t = 0 THEN _fraction
                ELSE _fraction * exp(-exp(_z)) / (1 - _fraction + _fraction * exp(-exp(_z))) END
        WHEN _is_logarithmic AND _x = 0 THEN 0
        ELSE CASE _standard
            WHEN 'smallest_extreme' THEN exp(_z)
            WHEN 'gaussian' THEN CASE WHEN _z >= 0 THEN 1 / _mills ELSE _density / (1 - _density * _mills) END
        END / CASE WHEN _is_logarithmic THEN _spread * _x ELSE _spread END
    END
    FROM ({{ at_age() }})
);
COMMENT ON MACRO hazard IS
    'The failure rate of the population''s units that have reached this age, by its selected fit; null without one.';

CREATE MACRO reliable_life(source, population, reliability) AS (
    SELECT CASE
        WHEN _x = 1 THEN 0
        WHEN _fraction < 1 AND _x <= 1 - _fraction THEN NULL
        WHEN _x = 0 THEN 'inf'::DOUBLE
        WHEN _tail IS NULL THEN NULL
        WHEN _is_logarithmic AND _location + _spread * _z > ln(_horizon - _offset) THEN NULL
        WHEN _is_logarithmic THEN _offset + exp(_location + _spread * _z)
        WHEN _z IS NOT NULL THEN greatest(_location + _spread * _z, 0)
    END
    FROM (
        {# Newton's method on ln(1 − Φ), which is concave, so that it closes in on the quantile from above. -#}
        SELECT *, CASE WHEN _tail IS NULL OR _x <= 1 - _fraction THEN NULL
        WHEN _standard = 'smallest_extreme' THEN ln(-ln((_x - (1 - _fraction)) / _fraction))
        WHEN _standard = 'gaussian' THEN sign(0.5 - _x) * list_reduce(
            range(7)::DOUBLE[],
            lambda _a, _step: list_transform([{{ mills('_a') }}],
                lambda _mills: _a + _mills * (ln(_mills / sqrt(2 * pi())) - _a * _a / 2 - _tail))[1],
            sqrt(-2 * _tail)) END AS _z
        FROM (
            SELECT *, CASE WHEN _x > 0 AND _x < 1 THEN ln(least(_x, 1 - _x)) END AS _tail
            FROM ({{ fit('reliability') }})
        )
    )
);
COMMENT ON MACRO reliable_life IS
    'The age that this share of the population''s units reach without failing, by its selected fit; null without one, if more than this share can never fail, or if the age lies far beyond the data of an extrapolated fit.';
