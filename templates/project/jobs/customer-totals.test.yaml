# yaml-language-server: $schema=../node_modules/pintail/test.schema.json
# Run with: npx pintail test
- name: adds up each product, and puts the dearest first
  given:
    orders:
      - { customer: Ada, product: scone, quantity: 1, price: 2.75 }
      - { customer: Ada, product: tea, quantity: 2, price: 3.50 }
      - { customer: Ada, product: tea, quantity: 1, price: 3.50 }
  expect:
    - { customer: Ada, product: tea, spent: 10.50 }
    - { customer: Ada, product: scone, spent: 2.75 }
