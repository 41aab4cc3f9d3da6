-- The tables of every corpus file. Keys have NULLs, negative values and differing types, and customer 7 is hot.

CREATE TABLE sales AS
SELECT
  i::INTEGER AS id,
  (CASE WHEN i % 17 = 0 THEN NULL WHEN i % 2 = 0 THEN 7 ELSE i * 13 % 45 - 5 END)::INTEGER AS customer_id,
  CASE WHEN i % 23 <> 0 THEN ['apple', 'Apple', 'pear', 'fig', 'plum', 'kiwi', 'lime'][i * 5 % 7 + 1] END AS product,
  DATE '2023-12-01' + (i // 4)::INTEGER AS day,
  (CASE WHEN i % 11 <> 0 THEN (i * 37 % 500 - 40) / 10 END)::DECIMAL(10, 2) AS amount,
  (i * 7 % 9)::SMALLINT AS quantity,
  CASE WHEN i % 13 <> 0 THEN (i * 29 % 101) / 8 END AS score,
  list_transform(range(i % 3), lambda n: 'tag' || (n + i) % 4) AS tags
FROM range(1, 241) AS r(i);

CREATE TABLE customers AS
SELECT
  CASE WHEN i <> 30 THEN i - 4 END::BIGINT AS id,
  'customer ' || lpad(i::VARCHAR, 2, '0') AS name,
  CASE WHEN i % 9 <> 0 THEN i % 5 END::TINYINT AS region_id,
  TIMESTAMP '2023-11-25' + INTERVAL (i * 36) HOUR AS since
FROM range(40) AS r(i);

CREATE TABLE refunds AS
SELECT
  (i * 5 - 20)::BIGINT AS sale_id,
  CASE WHEN i % 10 <> 0 THEN i * 3 % 21 - 2 END::SMALLINT AS customer_id,
  ((i * 37 % 500 - 40) / 10)::DECIMAL(12, 3) AS amount,
  TIMESTAMP '2023-12-01' + INTERVAL (i * 12) HOUR AS refunded_at,
  lpad((i % 12)::VARCHAR, 2, '0') AS code
FROM range(64) AS r(i);

CREATE TABLE regions AS
FROM (VALUES (1, 'north'), (2, 'south'), (3, 'east'), (7, 'west')) AS v(id, name);

CREATE TABLE empty (id INTEGER, label VARCHAR);

CREATE TABLE oddities AS
SELECT
  (i % 5)::INTEGER AS k,
  9007199254740993 + i AS big,
  [INTERVAL 1 MONTH, INTERVAL 30 DAY, INTERVAL 31 DAY, INTERVAL 1 MICROSECOND][i % 4 + 1] AS span,
  ['0.0', '-0.0', 'NaN', 'inf', '1.5', '-1.5'][i % 6 + 1]::DOUBLE AS real,
  {'a': i % 3, 'b': 'x' || i % 2} AS pair,
  json_object('n', i, 'even', i % 2 = 0) AS doc,
  'line ' || i % 3 || chr(10) || 'it''s' AS "odd ""name"
FROM range(48) AS r(i);
