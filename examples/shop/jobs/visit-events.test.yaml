- name: starts a visit after more than half an hour
  given:
    events:
      - { id: a, visitor: ada, sent_at: 2024-03-09 10:00:00 }
      - { id: b, visitor: ada, sent_at: 2024-03-09 10:30:00 }
      - { id: c, visitor: ada, sent_at: 2024-03-09 11:00:01 }
  expect:
    - { id: a, visit: 1 }
    - { id: b, visit: 1 }
    - { id: c, visit: 2 }
