# yaml-language-server: $schema=../node_modules/pintail/table.schema.json
# This file is optional: without it, names and types come from the table's files.
columns:
  ordered_on: { type: date }
  customer: { type: text }
  product: { type: text }
  quantity: { type: integer }
  price: { type: "decimal(10, 2)" }
