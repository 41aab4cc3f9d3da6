-- Whether airport traffic follows a power law or a log-normal distribution.
WITH logs AS (
  SELECT ln(flights) AS ln_flights, ln(rank) AS ln_rank
  FROM jobs.airport_popularity
),
fits AS (
  SELECT
    count(*) AS airports,
    -regr_slope(ln_flights, ln_rank) AS zipf_exponent,
    regr_r2(ln_flights, ln_rank) AS zipf_r2,
    avg(ln_flights) AS mu,
    -- Neither distribution can be fitted when all airports are equally busy.
    nullif(stddev_pop(ln_flights), 0) AS sigma,
    min(ln_flights) AS ln_smallest
  FROM logs
)
SELECT
  airports,
  zipf_exponent,
  zipf_r2,
  mu AS lognormal_mu,
  sigma AS lognormal_sigma,
  -- At the most likely exponent, which is 1 + 1 / (mu - ln_smallest).
  CASE WHEN sigma > 0 THEN -airports * (ln(mu - ln_smallest) + mu + 1) END AS power_law_loglik,
  -airports * (ln(sigma * sqrt(2 * pi())) + mu + 0.5) AS lognormal_loglik,
  CASE
    WHEN lognormal_loglik > power_law_loglik THEN 'log-normal'
    WHEN lognormal_loglik <= power_law_loglik THEN 'power law'
  END AS better_fit
FROM fits
WHERE airports > 0
