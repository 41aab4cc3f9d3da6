- name: keeps the first of a repeated event, and no robot's
  given:
    events:
      - { id: a, visitor: ada, sent_at: 2024-03-09 10:00:05 }
      - { id: a, visitor: ada, sent_at: 2024-03-09 10:00:00 }
      - { id: b, visitor: bot-7, sent_at: 2024-03-09 10:00:00 }
  expect:
    - { id: a, sent_at: 2024-03-09 10:00:00 }
