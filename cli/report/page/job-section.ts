import { plural, quantity } from '../../output/text.ts';
import type { AnswerReport, JobReport } from '../model.ts';
import { answerView } from './answer-view.ts';
import { type Child, h, notice } from './dom.ts';
import { moment } from './format.ts';

export function jobSection({ name, description, state, reason, answer }: JobReport): HTMLElement {
  const facts = answer && [
    plural(answer.totalRows, 'row'),
    answer.key.length > 0 && `key ${answer.key.join(', ')}`,
    answer.publishedAt && `published ${moment(answer.publishedAt)}`,
  ];
  return h(
    'section.job',
    { id: `job-${name}` },
    h(
      'div.title',
      {},
      h('h2', {}, name),
      state !== 'ready' && h(`span.badge.${state}`, {}, state),
      facts && h('small', {}, facts.filter(Boolean).join(' · ')),
    ),
    description && h('p.description', {}, description),
    reason && state !== 'running' && notice(state === 'failed' ? 'failed' : 'info', reason),
    answer && state !== 'ready' && notice('warning', 'What follows is the last answer that was published.'),
    ...(answer ? [...caveats(answer), answerView(answer)] : []),
  );
}

function caveats(answer: AnswerReport): Child[] {
  const { rows, totalRows, skippedRows, shortenedValues, warnings } = answer;
  return [
    warnings.length > 0 &&
      h(
        'details',
        {},
        h('summary', {}, plural(warnings.length, 'warning')),
        ...warnings.map((text) => notice('warning', text)),
      ),
    skippedRows > 0 && notice('warning', `This answer leaves out ${plural(skippedRows, 'bad row')} of its tables.`),
    rows.length < totalRows &&
      notice(
        'info',
        `Cut to ${quantity(rows.length)} of ${plural(totalRows, 'row')}: ${whatIsKept(answer)}. To hold more, raise `,
        h('code', {}, '--max-rows'),
        '.',
      ),
    shortenedValues > 0 &&
      notice('info', `Shortened, and ended with …: ${plural(shortenedValues, 'very long value')}.`),
  ];
}

function whatIsKept({ keys }: AnswerReport): string {
  if (!keys) return 'the first ones';
  const { kept, total, sampled, partial } = keys;
  const which =
    kept === total
      ? 'every key'
      : `${sampled ? 'a sample of' : 'the first'} ${quantity(kept)} of ${plural(total, 'key')}`;
  return `${which}, ${partial.length > 0 ? `${quantity(partial.length)} of them only in part` : 'each one whole'}`;
}
