import { groupBy } from '../../../shared/base/collections.ts';
import { plural, quantity } from '../../output/text.ts';
import type { JobReport, Report } from '../model.ts';
import { h, notice } from './dom.ts';
import { compact, moment } from './format.ts';
import { graphSection } from './graph-section.ts';
import { jobSection } from './job-section.ts';
import { historySection, runSection, runTiles } from './run-section.ts';
import { tile } from './tile.ts';

const report: Report = JSON.parse(document.getElementById('report')?.textContent ?? '');
const { graph = [] } = report;

/** Failures come first, since they need attention, and jobs with nothing to show last. */
const rank = ({ state, answer }: JobReport): number => (state === 'failed' ? 0 : answer ? 1 : 2);
const jobs = [...report.jobs].sort((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name, 'en'));

function navigation(): HTMLElement {
  const jobLink = ({ name, state, answer }: JobReport): HTMLElement =>
    h(
      'a',
      { href: `#job-${name}`, title: `${name}: ${state}` },
      h(`i.dot.${state}`),
      h('span', {}, name),
      h('small', {}, answer && state === 'ready' ? compact(answer.totalRows) : state),
    );
  return h(
    'nav',
    { ariaLabel: 'Contents' },
    h('a.brand', { href: '#top' }, 'Pintail'),
    h('h2', {}, 'Jobs'),
    ...jobs.map(jobLink),
    report.run && h('h2', {}, 'Runs'),
    graph.length > 0 && h('a', { href: '#graph' }, 'Tables and jobs'),
    report.run && h('a', { href: '#run' }, 'Last run'),
    report.recentRuns.length > 1 && h('a', { href: '#history' }, 'Recent runs'),
  );
}

function heading(): HTMLElement {
  const states = [...groupBy(jobs, ({ state }) => state)].map(([state, all]) => `${quantity(all.length)} ${state}`);
  return h(
    'header',
    {},
    h('h1', {}, 'Pintail report'),
    h('p.lead', {}, `Answers from ${report.source}, as of ${moment(report.writtenAt)}.`),
    h(
      'dl.tiles',
      {},
      tile('Jobs', quantity(jobs.length), states.join(', ')),
      ...(report.run ? runTiles(report.run) : []),
    ),
    jobs.length === 0 && notice('info', 'There are no jobs yet.'),
    ...warnings(),
  );
}

/** A table's warning reaches every job that reads it, so each is given once. */
function warnings(): HTMLElement[] {
  const all = jobs.flatMap(({ name, answer }) => (answer?.warnings ?? []).map((warning) => ({ name, warning })));
  return [...groupBy(all, ({ warning }) => warning)].map(([warning, concerned]) => {
    const names = concerned.map(({ name }) => name);
    const scope = names.length > 3 ? plural(names.length, 'job') : names.join(', ');
    return notice('warning', warning, h('small', { title: names.join(', ') }, ` Concerns ${scope}.`));
  });
}

/** Marks the link to whichever section crosses the upper part of the window. */
function followScrolling(): void {
  const mark = (entries: IntersectionObserverEntry[]): void => {
    for (const { target, isIntersecting } of entries) {
      const link = document.querySelector<HTMLElement>(`nav a[href="#${target.id}"]`);
      link?.classList.toggle('current', isIntersecting);
      // On a narrow screen the links are one row, which scrolls sideways.
      if (isIntersecting) link?.parentElement?.scrollTo({ left: link.offsetLeft - 48 });
    }
  };
  const observer = new IntersectionObserver(mark, { rootMargin: '-15% 0px -84% 0px' });
  for (const section of document.querySelectorAll('section')) observer.observe(section);
}

const { run, recentRuns } = report;
document.body.append(
  navigation(),
  h(
    'main',
    {},
    heading(),
    ...jobs.map(jobSection),
    graph.length > 0 && graphSection(graph, report),
    run && runSection(run),
    recentRuns.length > 1 && historySection(recentRuns),
  ),
);
followScrolling();
