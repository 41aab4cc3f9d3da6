-- The three Cessna models that flew most.
-- chart: bar of flights by model
WITH cessnas AS (
  SELECT tail_number, regexp_extract(replace(model, '-', ''), '\d{3}') AS number
  FROM aircraft
  WHERE manufacturer = 'CESSNA'
)
SELECT 'Cessna ' || number AS model, count(*) AS flights
FROM flights
JOIN cessnas USING (tail_number)
WHERE NOT cancelled AND number <> ''
GROUP BY number
ORDER BY flights DESC, model
LIMIT 3
