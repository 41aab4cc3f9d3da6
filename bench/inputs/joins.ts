import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { generated } from '../folders.ts';
import type { Workload } from '../workload.ts';
import { writeTable } from './write-table.ts';

const FILES = 24;

export const ORDERS_JOB = 'orders-by-region';
const ORDERS_SQL = `
  SELECT region, count(*) AS orders, sum(amount * discount) AS discounts
  FROM orders JOIN customers USING (customer_id)
  GROUP BY region ORDER BY region`;

/** Made-up orders with a customer for every ten. When `hot`, one customer placed half of them. */
export async function orders(rows: number, { hot }: { hot: boolean }): Promise<Workload> {
  const name = `orders-${rows}-${hot ? 'hot' : 'even'}`;
  const customers = Math.ceil(rows / 10);
  const folder = await generated(name, async (draft) => {
    await writeFile(join(draft, `${ORDERS_JOB}.sql`), ORDERS_SQL);
    await writeTable(
      join(draft, 'data', 'customers', 'customers.parquet'),
      `SELECT i AS customer_id, 'region ' || i % 50 AS region, (hash(i) % 20)::INT AS discount FROM range(${customers}) t(i)`,
    );
    for (let file = 0; file < FILES; file++) {
      await writeTable(
        join(draft, 'data', 'orders', `${file}.parquet`),
        `SELECT if(${hot} AND hash(i, 1) % 2 = 0, 7, hash(i) % ${customers})::BIGINT AS customer_id, (hash(i, 2) % 1000)::INT AS amount
        FROM range(${file}, ${rows}, ${FILES}) t(i)`,
      );
    }
  });
  return { name, data: join(folder, 'data'), jobs: folder, tables: [{ name: 'orders' }, { name: 'customers' }] };
}

/** Made-up employees in seven departments. */
export async function employees(rows: number): Promise<Workload> {
  const name = `employees-${rows}`;
  const data = await generated(name, async (folder) => {
    await writeTable(
      join(folder, 'employees', 'employees.csv'),
      `SELECT i AS employee_id, 'Employee ' || i AS name, hash(i) % 7 AS department_id FROM range(${rows}) t(i)`,
    );
    await writeTable(
      join(folder, 'departments', 'departments.csv'),
      "SELECT i AS department_id, 'Department ' || i AS name FROM range(7) t(i)",
    );
  });
  const tables: Workload['tables'] = [
    { name: 'employees', csv: { employee_id: 'INT', name: 'STRING', department_id: 'INT' } },
    { name: 'departments', csv: { department_id: 'INT', name: 'STRING' } },
  ];
  return { name, data, jobs: join(PACKAGE_ROOT, 'jobs', 'examples'), tables };
}
