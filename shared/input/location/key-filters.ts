import { UsageError } from '../../base/errors.ts';
import type { TableDeclaration } from '../declaration/schema.ts';
import { reachOf } from './list-tables.ts';
import { fixedStart, hasWildcard } from './pattern.ts';
import { narrowed, prefixesOf } from './prefixes.ts';

/** A rule's pattern may have 2,048 characters, and the bucket's name and the kinds of event need some. */
const MOST_CHARACTERS = 1750;
/** EventBridge refuses a pattern that its wildcards make too complex. */
const MOST_WILDCARDS = 5;

/**
 * EventBridge's matchers for the keys that these tables can have, or nothing if any key can be one.
 * Where the exact ones would not fit in a rule, wider ones cost no more than a run that finds nothing to do.
 */
export function keyFilters(
  tables: readonly string[],
  declarations: Readonly<Record<string, TableDeclaration>>,
  inputPrefix = '',
): object[] | undefined {
  refuseLocationsOutside(inputPrefix, declarations);
  const { names, prefixes } = reachOf(tables, declarations, inputPrefix);
  const starts = [...new Set(prefixes.map(fixedStart))];
  const inAnyCase = (start: string): object => ({ prefix: { 'equals-ignore-case': inputPrefix + start } });
  const byStart = starts.map((prefix) => ({ prefix }));
  const wildcards = prefixes.filter(hasWildcard).join('*').split('*').length;
  const located = wildcards > MOST_WILDCARDS ? byStart : prefixes.map(matcherOf);
  const choices = [
    [
      ...located,
      ...names.flatMap((name) => [
        inAnyCase(`${name}/`),
        inAnyCase(`${name}.`),
        { 'equals-ignore-case': inputPrefix + name },
      ]),
    ],
    [...located, ...names.map(inAnyCase)],
    [...byStart, ...names.map(inAnyCase)],
  ];
  const fitting = starts.includes('')
    ? undefined
    : choices.find((choice) => choice.length > 0 && JSON.stringify(choice).length <= MOST_CHARACTERS);
  return fitting ?? (inputPrefix ? [{ prefix: inputPrefix }] : undefined);
}

function matcherOf(prefix: string): object {
  return hasWildcard(prefix) ? { wildcard: `${prefix.replaceAll('\\', '\\\\')}*` } : { prefix };
}

function refuseLocationsOutside(inputPrefix: string, declarations: Readonly<Record<string, TableDeclaration>>): void {
  for (const [name, { location = [] }] of Object.entries(declarations)) {
    const outside = location.find((pattern) => narrowed(prefixesOf(pattern)[0] ?? '', inputPrefix) === undefined);
    if (outside === undefined) continue;
    throw new UsageError(
      `${name}.table.yaml: location: ${outside} is outside the inputPrefix ${inputPrefix}. A location is written from the top of the bucket, as in ${inputPrefix}${outside}`,
    );
  }
}
