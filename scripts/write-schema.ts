// `npm run schema`: writes the JSON Schemas that give editors completion in table files and job tests.
import { writeFileSync } from 'node:fs';
import { tableJsonSchema, testJsonSchema } from './table-json-schema.ts';

writeFileSync('table.schema.json', JSON.stringify(tableJsonSchema(), null, 2));
writeFileSync('test.schema.json', JSON.stringify(testJsonSchema(), null, 2));
