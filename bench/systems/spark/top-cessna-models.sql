SELECT 'Cessna ' || number AS model, count(*) AS flights
FROM flights
JOIN (
  SELECT tail_number, regexp_extract(replace(model, '-', ''), '[0-9]{3}', 0) AS number
  FROM aircraft WHERE manufacturer = 'CESSNA'
) USING (tail_number)
WHERE NOT cancelled AND number <> ''
GROUP BY number
ORDER BY flights DESC, model
LIMIT 3
