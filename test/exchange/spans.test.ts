import { describe, expect, test } from 'vitest';
import { describeKeys } from '../../shared/exchange/describe-keys.ts';
import { sortKeySql } from '../../shared/exchange/spans.ts';
import { withDatabase } from '../../shared/sql/database.ts';

// Few rows are read one by one, and many are surveyed.
describe.each([100, 5000])('the spans of %i rows', (count) => {
  test.each([
    ['BIGINT', '7', [false]],
    ['BIGINT', 'NULL', [false]],
    ['BIGINT', 'range', [false]],
    ['BIGINT', 'if(range = 0, NULL, 7)', [false, true]],
    ['BIGINT', 'if(range = 0, -1000000, range)', [true, false]],
    ['DATE', "DATE '2024-06-01' - if(range < 3, 90, 0)", [true, false]],
    ['VARCHAR', "if(range < 3, '2023-01-01', '2024-06-01')", [true, false]],
    ['VARCHAR', 'if(range = 0, NULL, chr(40 + range::INT % 80))', [false, true]],
    ['TIMESTAMP', "if(range = 0, 'infinity', make_timestamp(range * 1000000))", undefined],
  ])('of a %s that is %s hold all its values', (type, value, strays) =>
    withDatabase({}, async (database) => {
      await database.run(`CREATE TABLE t AS SELECT CAST(${value} AS ${type}) AS c0, range AS c1 FROM range(${count})`);
      const key = { sql: 'k', type, order: 'ASC NULLS LAST' };
      const columns = [
        { name: 'k', type },
        { name: 'id', type: 'BIGINT' },
      ];
      const { spans: [spans] = [], sketch } = await describeKeys(database, 't', count, {
        columns,
        keys: [key],
        groups: ['id'],
      });
      const rows = await database.rows<any>(
        `SELECT hex(${sortKeySql({ ...key, sql: 'c0' })}) AS key, (hash(c1) >> 32)::DOUBLE AS hash FROM t ORDER BY hash`,
      );
      expect(rows.filter(({ key }) => !spans.some(([least, greatest]) => least <= key && key <= greatest))).toEqual([]);
      if (strays) expect(spans.map(([, , isStray]) => Boolean(isStray))).toEqual(strays);
      expect(sketch).toEqual(rows.slice(0, 16).map(({ hash }) => hash));
    }),
  );
});
