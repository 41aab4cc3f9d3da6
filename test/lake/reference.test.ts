import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hasReference, reference } from '../support/reference.ts';
import { lake } from './support.ts';

const cases = hasReference ? readdirSync(reference('cases/lake')) : [];

// The Delta project's test tables were written in California, and their published rows have that zone's timestamps.
const yaml = 'writer_time_zone: America/Los_Angeles';

test.skipIf(!hasReference).each(hasReference ? cases : ['tables'])(
  'the public table %s gives its published rows',
  async (name) => {
    // Numbers are kept as they are written, since some are too long for a double.
    const text = readFileSync(reference('cases/lake', name, 'case.json'), 'utf8');
    const { query, rows } = JSON.parse(
      text.replace(/"(?:[^"\\]|\\.)*"|(-?\d+)/g, (token, number) => (number ? `"${number}"` : token)),
    );
    const table = lake({}, { yaml });
    cpSync(reference('cases/lake', name, 'data/t'), table.root, { recursive: true });
    expect((await table.rows(query)).sort()).toEqual(
      rows.map((row) => row.map((value) => value ?? '-').join('|')).sort(),
    );
  },
);
