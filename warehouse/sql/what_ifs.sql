CREATE VIEW what_ifs AS
SELECT
    what_if.system,
    what_if.base,
    what_if.description,
    what_if.mission_hours,
    base_curve.reliability AS base_reliability,
    what_if.reliability,
    what_if.reliability_lower,
    what_if.reliability_upper,
    what_if.reliability - base_curve.reliability AS reliability_gain,
    what_if.unreliability / nullif(base_curve.unreliability, 0) AS unreliability_ratio,
    base.mttf AS base_mttf,
    what_if.mttf,
    CASE WHEN base.target = what_if.target THEN base.hours_to_target END AS base_hours_to_target,
    what_if.hours_to_target,
    base_plan.every_hours AS base_every_hours,
    plan.every_hours,
    base.availability AS base_availability,
    what_if.availability,
    base.downtime_per_year - what_if.downtime_per_year AS downtime_saved_per_year,
    what_if.grade,
    what_if.status,
    base.pfd_average AS base_pfd_average,
    what_if.pfd_average
FROM systems AS what_if
JOIN systems AS base ON base.system = what_if.base
LEFT JOIN system_reliability AS base_curve
    ON base_curve.system = base.system AND base_curve.is_top AND base_curve.hours = what_if.mission_hours
LEFT JOIN maintenance_plans AS plan ON plan.system = what_if.system
LEFT JOIN maintenance_plans AS base_plan ON base_plan.system = base.system
ORDER BY what_if.base, what_if.system;

COMMENT ON VIEW what_ifs IS 'One row per what-if system: its figures beside those of its base.';
COMMENT ON COLUMN what_ifs.base_reliability IS 'The base''s reliability at the what-if''s mission_hours.';
COMMENT ON COLUMN what_ifs.reliability_gain IS 'The what-if''s reliability less the base''s.';
COMMENT ON COLUMN what_ifs.unreliability_ratio IS 'The what-if''s unreliability over the base''s; below 1 is better.';
COMMENT ON COLUMN what_ifs.base_mttf IS 'The base''s MTTF.';
COMMENT ON COLUMN what_ifs.base_hours_to_target IS 'The base''s time to the target; null if the two targets differ.';
COMMENT ON COLUMN what_ifs.base_every_hours IS 'The base''s service interval.';
COMMENT ON COLUMN what_ifs.base_pfd_average IS 'The base''s average PFD.';
COMMENT ON COLUMN what_ifs.base_availability IS 'The base''s availability.';
COMMENT ON COLUMN what_ifs.downtime_saved_per_year IS 'The base''s hours of downtime a year less the what-if''s.';
