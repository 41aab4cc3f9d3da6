-- Each event once, without the robots'.
-- sink: none
-- check: amount >= 0
-- warn: visitor IS NOT NULL
SELECT *
FROM events
WHERE visitor IS NULL OR visitor NOT LIKE 'bot-%'
QUALIFY row_number() OVER (PARTITION BY id ORDER BY sent_at) = 1
