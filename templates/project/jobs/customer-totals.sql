-- What each customer has spent on each product, most first.
-- key: customer
SELECT customer, product, sum(quantity * price) AS spent
FROM orders
GROUP BY customer, product
ORDER BY customer, spent DESC, product
