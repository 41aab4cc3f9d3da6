// `npm run schema`: writes the JSON Schema that gives editors completion in table files.
import { writeFileSync } from 'node:fs';
import { tableJsonSchema } from './table-json-schema.ts';

writeFileSync('table.schema.json', JSON.stringify(tableJsonSchema(), null, 2));
