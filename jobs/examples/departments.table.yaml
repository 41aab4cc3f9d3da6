names: [department_id, name]
columns:
  department_id: integer
  name: text
