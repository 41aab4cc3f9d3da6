import { sum } from '../../shared/base/collections.ts';
import { MB } from '../../shared/base/sizes.ts';
import { type Dataset, rowsOf } from '../../shared/exchange/dataset.ts';
import { withDataset } from '../../shared/exchange/read-rows.ts';
import { cellText } from '../../shared/results/cell.ts';
import { readCells } from '../../shared/results/read-cells.ts';
import type { Database } from '../../shared/sql/database.ts';
import type { Stores } from '../../shared/store/object-store.ts';
import { firstParts } from '../output/first-parts.ts';
import type { Excerpt, Row } from './model.ts';

const LONGEST_VALUE = 1000;
/** Where rows are longer than this on average, fewer are kept, so that the file's size has a bound too. */
const CHARACTERS_PER_ROW = 250;
/** However large its keys are, a cut answer has room for this many. */
const FEWEST_KEYS = 4;

/** At most `maxRows` of an answer, in order. Keys are kept or left out whole, unless one is too large for that. */
export function excerptOf(answer: Dataset, key: readonly string[], stores: Stores, maxRows: number): Promise<Excerpt> {
  const totalRows = rowsOf(answer);
  const keyAt = key.map((name) => answer.columns.findIndex((column) => column.name === name));
  // A key's rows may lie in any part.
  const parts = key.length > 0 ? answer.parts : firstParts(answer.parts, maxRows);
  return withDataset({ ...answer, parts }, stores, async (database) => {
    // Named by position, so that none of the job's names can clash with those used here.
    await database.run(`CREATE VIEW answer AS FROM "rows" AS renamed(${answer.columns.map((_, i) => `c${i}`)})`);
    const first = Math.min(totalRows, maxRows);
    const characters = Math.max(maxRows * CHARACTERS_PER_ROW, MB);
    const head = await readText(database, `FROM answer LIMIT ${first}`, first, keyAt, characters);
    if (head.rows.length === totalRows || key.length === 0) return { ...head, totalRows };
    return { ...(await someKeys(database, keyAt, head.rows.length)), totalRows };
  });
}

async function someKeys(
  database: Database,
  keyAt: readonly number[],
  room: number,
): Promise<Omit<Excerpt, 'totalRows'>> {
  const key = keyAt.map((index) => `c${index}`);
  await database.run(`
    CREATE VIEW numbered AS SELECT *, row_number() OVER () AS place FROM answer;
    CREATE TABLE keys AS SELECT ${key}, count(*) AS size, min(place) AS first_place FROM numbered GROUP BY ALL`);
  // The first keys of a ranking are the ones that matter, but the first of an alphabet are not.
  const [{ total, sampled } = { total: 0, sampled: false }] = await database.rows<{ total: number; sampled: boolean }>(`
    SELECT count(*)::DOUBLE AS total, bool_and(in_order) AS sampled
    FROM (SELECT coalesce(first_place > lag(first_place) OVER (ORDER BY ${key}), true) AS in_order FROM keys)`);
  const held = `least(size, ${Math.max(1, Math.floor(room / Math.min(total, FEWEST_KEYS)))})`;
  await database.run(`
    CREATE TABLE kept AS SELECT *, ${held} AS held FROM keys
    QUALIFY sum(${held}) OVER (ORDER BY ${sampled ? `hash(${key}), ` : ''}first_place) <= ${room};
    CREATE TABLE excerpt AS SELECT numbered.* FROM numbered
    JOIN kept ON ${key.map((name) => `numbered.${name} IS NOT DISTINCT FROM kept.${name}`).join(' AND ')}
    QUALIFY row_number() OVER (PARTITION BY first_place ORDER BY place) <= held`);
  const count = async (query: string): Promise<number> =>
    Number((await database.rows<{ n: bigint }>(`SELECT count(*) AS n FROM (${query})`))[0]?.n);
  const read = async (query: string, whole: readonly number[]): ReturnType<typeof readText> =>
    readText(database, query, await count(query), whole);
  const cut = await read(`SELECT ${key}, size FROM kept WHERE held < size`, [...key.keys()]);
  const partial = cut.rows.map((row) => ({ key: row.slice(0, -1), totalRows: Number(row.at(-1)) }));
  const rows = await read('SELECT * EXCLUDE (place) FROM excerpt ORDER BY place', keyAt);
  return { ...rows, keys: { kept: await count('FROM kept'), total, sampled, partial } };
}

/** Stops after so many `characters`. The columns at `whole` are never shortened, since that could merge two keys. */
async function readText(
  database: Database,
  query: string,
  expected: number,
  whole: readonly number[],
  characters = Infinity,
): Promise<Pick<Excerpt, 'rows' | 'shortenedValues'>> {
  const rows: Row[] = [];
  let [room, shortenedValues] = [characters, 0];
  for await (const batch of readCells(database, query, expected)) {
    for (const cells of batch) {
      if (room < 0) return { rows, shortenedValues };
      const row = cells.map((cell, index) => {
        const text = cell === null ? null : cellText(cell);
        if (text === null || text.length <= LONGEST_VALUE || whole.includes(index)) return text;
        shortenedValues += 1;
        return `${[...text.slice(0, LONGEST_VALUE)].slice(0, -1).join('')}…`;
      });
      rows.push(row);
      room -= sum(row, (text) => text?.length ?? 0);
    }
  }
  return { rows, shortenedValues };
}
