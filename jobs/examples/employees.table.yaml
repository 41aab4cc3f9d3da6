names: [employee_id, name, department_id]
columns:
  employee_id: integer
  name: text
  department_id: integer
