-- Each event with the number of its visit. A visit ends after half an hour's silence.
-- sink: none
SELECT * EXCLUDE (is_first), count(*) FILTER (is_first) OVER (PARTITION BY visitor ORDER BY sent_at) AS visit
FROM (
  SELECT *,
    coalesce(sent_at - lag(sent_at) OVER (PARTITION BY visitor ORDER BY sent_at, id) > INTERVAL 30 MINUTE, true) AS is_first
  FROM jobs.clean_events
  WHERE visitor IS NOT NULL
)
