import { distance } from 'fastest-levenshtein';

/** A sentence to append to an error, with a space before it, or nothing when no candidate is close. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const wanted = word.toLowerCase();
  const [best] = [...candidates]
    .map((candidate) => ({ candidate, edits: distance(wanted, candidate.toLowerCase()) }))
    .filter(
      ({ candidate, edits }) => edits <= Math.max(2, wanted.length / 3) || candidate.toLowerCase().includes(wanted),
    )
    .sort((a, b) => a.edits - b.edits);
  return best ? ` Did you mean ${best.candidate}?` : '';
}
