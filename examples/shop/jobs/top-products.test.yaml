- name: leaves out last month
  now: 2024-03-10T12:00:00Z
  given:
    jobs.visit_events:
      - { visitor: ada, visit: 2, sent_at: 2024-03-09 10:00:00, product: tea, amount: 5 }
      - { visitor: ada, visit: 1, sent_at: 2024-02-01 10:00:00, product: tea, amount: 7 }
  expect:
    - { product: tea, takings: 5, visits: 1 }
