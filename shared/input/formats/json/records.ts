import { messageOf } from '../../../base/errors.ts';
import { LIMITS } from '../../limits.ts';
import { quoted } from '../../names.ts';
import { type Keys, linesOf, type Row } from '../../text/row.ts';
import { type Evidence, mergeJson } from '../../values/evidence.ts';
import { Shape } from '../../values/shape.ts';
import { spell } from '../../values/spell.ts';
import { type Renames, renamed } from './renames.ts';

/** One object a line. A field is the text of its value, so that no number passes through a double. */
export function* jsonRows(text: string, keys: Keys, withEvidence: boolean, renames?: Renames): Generator<Row> {
  for (const [line, record] of linesOf(text).entries()) {
    const json = record.trim();
    if (json === '') continue;
    const fields: (string | null)[] = [];
    const evidence: Evidence[] = [];
    const fault = faultOf(json);
    if (fault) {
      yield { line, text: record, fields, fault };
      continue;
    }
    const spellings: string[] = [];
    let repeated: string | undefined;
    forEachMember(json, (key, value) => {
      const place = keys.placeOf(renamed(key, renames));
      const twin = spellings[place];
      spellings[place] = key;
      if (twin !== undefined && twin !== key && !renames?.[key] && !renames?.[twin]) {
        keys.twins.add(twin).add(key);
        return;
      }
      if (twin !== undefined) repeated = key;
      const field = value === 'null' || value === 'NaN' ? null : value[0] === '"' ? unquote(value) : value;
      fields[place] = field;
      if (withEvidence) evidence[place] = value[0] === '"' ? shapeOfString(field ?? '') : structureOf(value);
    });
    const repeat = repeated === undefined ? undefined : `the key ${quoted(repeated)} appears twice`;
    yield { line, text: record, fields, evidence, fault: repeat };
  }
}

function faultOf(json: string): string | undefined {
  if (json[0] !== '{') return 'the line is not a JSON object';
  if (json.length > 2 * LIMITS.nesting && isTooDeep(json))
    return `the JSON is nested over ${LIMITS.nesting} deep, the limit`;
  try {
    // Python writes these, though JSON has no such values.
    JSON.parse(json.includes('NaN') || json.includes('Infinity') ? json.replace(/\b(NaN|Infinity)\b/g, '0') : json);
    return undefined;
  } catch (error) {
    return `the line is not valid JSON (${messageOf(error).replace(/, .*is not valid JSON$/s, '')})`;
  }
}

function isTooDeep(json: string): boolean {
  let opened = 0;
  for (const mark of '{[') for (let at = json.indexOf(mark); at >= 0; at = json.indexOf(mark, at + 1)) opened++;
  if (opened <= LIMITS.nesting) return false;
  for (let at = 0, depth = 0; at < json.length; at++) {
    if (json[at] === '"') at = closingQuote(json, at);
    else if (json[at] === '}' || json[at] === ']') depth--;
    else if ((json[at] === '{' || json[at] === '[') && ++depth > LIMITS.nesting) return true;
  }
  return false;
}

/** Visits the members of a valid object, or the elements of a valid array under the key ''. */
function forEachMember(json: string, visit: (key: string, value: string) => void): void {
  let [key, start, depth] = ['', 1, 0];
  for (let at = 1; at < json.length; at++) {
    const character = json[at];
    if (character === '"') at = closingQuote(json, at);
    else if (character === '{' || character === '[') depth++;
    else if (depth > 0) depth -= character === '}' || character === ']' ? 1 : 0;
    else if (character === ':' || character === ',' || at === json.length - 1) {
      const token = json.slice(start, at).trim();
      if (character === ':') key = unquote(token);
      else if (token !== '') visit(key, token);
      start = at + 1;
    }
  }
}

function closingQuote(json: string, opening: number): number {
  for (let at = json.indexOf('"', opening + 1); at >= 0; at = json.indexOf('"', at + 1)) {
    let before = at;
    while (json[before - 1] === '\\') before--;
    if ((at - before) % 2 === 0) return at;
  }
  return json.length;
}

function unquote(token: string): string {
  return token.includes('\\') ? JSON.parse(token) : token.slice(1, -1);
}

/** JSON has no dates, so a string may be one. A string of digits was meant as text. */
export function shapeOfString(text: string): number {
  const { shape } = spell(text);
  return shape & (Shape.NUMBER | Shape.BOOLEAN) ? Shape.TEXT : shape;
}

function structureOf(json: string): Evidence {
  if (json === 'null') return 0;
  if (json[0] === '"') return Shape.TEXT;
  if (json[0] === '[') {
    let list: Evidence = 0;
    forEachMember(json, (_, element) => {
      list = mergeJson(list, structureOf(element));
    });
    return { list };
  }
  if (json[0] === '{') {
    const fields: [string, Evidence][] = [];
    forEachMember(json, (key, value) => fields.push([key, structureOf(value)]));
    return { fields };
  }
  return shapeOfNumber(json);
}

/** A point is a decimal point. Also takes `true` and `false`. */
export function shapeOfNumber(json: string): number {
  const { shape } = spell(json);
  return shape & Shape.POINT_OR_THOUSANDS ? Shape.NUMBER | Shape.FRACTION | Shape.POINT : shape;
}
