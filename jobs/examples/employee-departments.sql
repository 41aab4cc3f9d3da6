-- Each employee with the name of their department.
SELECT employee_id, employees.name AS employee, departments.name AS department
FROM employees
JOIN departments USING (department_id)
ORDER BY employee_id
