import type { ControlTable } from '../aws/control-table.ts';
import { JobFailure } from '../base/errors.ts';
import { FORMAT_VERSION } from '../base/version.ts';
import type { Job } from '../catalog/job.ts';
import { type Answer, type Outcome, toFailure } from '../engine/outcome.ts';
import { rowsOf } from '../exchange/dataset.ts';
import { changeHead, type Head } from '../results/head.ts';
import { type Publication, resultKeys } from '../results/publication.ts';
import { columnsOfDoubles } from '../results/rounding.ts';
import { labelled } from '../tasks/labelled.ts';
import type { RunContext } from '../tasks/task.ts';
import { cutSlices, type Draft, type ExportedDraft } from './draft.ts';
import { exportSlices, isLittleNew } from './export-slices.ts';
import {
  type CommitTask,
  type CompareTask,
  comparisonFor,
  type Grant,
  NO_ITEMS,
  type Progress,
  type PublishTask,
  type WriteTask,
} from './sink-task.ts';

/** A job whose published state is out of date. */
export interface StaleJob {
  readonly head: Head;
  /** Absent when the job was removed. */
  readonly fingerprint?: string;
  /** Set for one that is not marked as running until it has work to do. */
  readonly isUnmarked?: boolean;
}

/** The run that publishes. */
export interface PublishingRun {
  /** The execution that holds the lease. */
  readonly owner: string;
  /** Names the answers that the run publishes. */
  readonly version: string;
  readonly startedAt: number;
  readonly maxItems: number;
  /** Whether a single task publishes an answer in which little is new. */
  readonly inOneTask: boolean;
  readonly control: ControlTable;
}

type Ending = Pick<CommitTask, 'publication' | 'fresh' | 'status'>;

const MOST_WARNINGS = 20;

/** Brings one job's items and head into line with its outcome. */
export class Publisher {
  private readonly context: RunContext;
  private readonly head: Head;
  /** Versions that this run may have partly written. */
  private readonly begun: string[] = [];

  constructor(
    private readonly stale: StaleJob,
    private readonly run: PublishingRun,
    context: RunContext,
  ) {
    this.head = stale.head;
    this.context = labelled(stale.head, context);
  }

  /** Returns the outcome that stands, which is a failure if the answer could not be published. */
  async settle(job: Job, outcome: Outcome): Promise<Outcome> {
    try {
      if (outcome.state === 'ready') await this.accept(job, outcome);
      else if (outcome.state === 'failed' || outcome.blockedBy) return await this.fail(outcome);
      else if (this.head.published || this.isInDoubt) await this.restore(undefined, this.statusOf(outcome));
      else await this.mark(outcome);
      return outcome;
    } catch (error) {
      return this.fail(toFailure(error));
    }
  }

  async remove(): Promise<Outcome | undefined> {
    return this.restore(undefined, undefined).then(
      () => undefined,
      (error) => this.mark(toFailure(error)),
    );
  }

  /** Whether the table may differ from the published answer. */
  private get isInDoubt(): boolean {
    return this.head.pending.length + this.begun.length + (this.head.repair?.suspects.length ?? 0) > 0;
  }

  private async accept(job: Job, outcome: Outcome & { state: 'ready' }): Promise<void> {
    const { answer } = outcome;
    const { published, repair } = this.head;
    if (job.sink === 'none') {
      if (published || this.isInDoubt) await this.restore(undefined, this.statusOf(outcome));
      const step = { rows: rowsOf(answer.result), warnings: answer.warnings.slice(0, MOST_WARNINGS) };
      await this.mark(outcome, { step, repair: undefined });
    } else if (answer.identity && answer.identity === published?.identity && !repair && !this.isInDoubt) {
      await this.mark(outcome);
    } else await this.publish({ ...job, sink: job.sink }, answer);
  }

  private async publish(job: Job & Pick<Publication, 'sink'>, answer: Answer): Promise<void> {
    const { result, key, sort, warnings, skipped, ordered, charts, identity } = answer;
    const { maxItems, version } = this.run;
    const { splitSize } = this.context.settings;
    const { slices, isSliced } = cutSlices(result, splitSize);
    const publication: Publication = {
      version,
      publishedAt: new Date(this.run.startedAt).toISOString(),
      rows: rowsOf(result),
      columns: result.columns,
      key,
      sort,
      sink: job.sink,
      warnings: warnings.slice(0, MOST_WARNINGS),
      skippedRows: skipped.rows,
      identity,
      isSliced,
      hasExactSums: true,
    };
    if (job.sink === 'dynamodb' && publication.rows > maxItems) {
      throw new JobFailure(
        `The answer has ${publication.rows} rows, over the limit of ${maxItems} items. Add "-- sink: s3" to the job, or raise maxItems.`,
      );
    }
    const manifest = {
      format: FORMAT_VERSION,
      job: job.name,
      description: job.description,
      charts,
      ...publication,
      skippedFiles: skipped.keys.map((_, index) => resultKeys.skipped(job.name, version, index)),
    };
    const base = isSliced && this.versionToShare;
    const draft: Draft = { manifest, slices, ordered, skipped: skipped.keys, splitSize, base };
    const grant = this.grant(itemsOf(publication));
    const ending: Ending = { publication, status: { state: 'ready', fingerprint: this.stale.fingerprint } };

    const progress = await this.tryAtOnce(draft, grant, ending);
    if (!progress) return;
    const files =
      progress.files ??
      (await exportSlices(draft, progress.shared ?? [], (tasks) => this.context.tasks.run('export', tasks)));
    const changes = progress.changes ?? (await this.compare(grant, { ...draft, files }));
    await this.write(grant, changes, { ...ending, fresh: { manifest, skipped: skipped.keys, files } });
  }

  /** A full refresh trusts nothing that was stored before it. */
  private get versionToShare(): string | undefined {
    const { published, repair } = this.head;
    return published?.isSliced && repair?.freshSince === undefined ? published.version : undefined;
  }

  /** Null if one task has done it all. Only a sink may read the results bucket, to see what can be shared. */
  private async tryAtOnce(draft: Draft, grant: Grant, ending: Ending): Promise<Progress | null> {
    const mayGoOn = this.run.inOneTask;
    if (!draft.base && !(mayGoOn && isLittleNew(draft, []))) return {};
    const commit = { kind: 'commit', role: 'sink', grant, ...ending } as const;
    const task: PublishTask = {
      kind: 'publish',
      role: 'sink',
      draft,
      mayGoOn,
      compare: this.compareTask(grant),
      commit,
    };
    try {
      const [progress] = await this.context.tasks.run('write', [task]);
      return progress ?? null;
    } catch (error) {
      // Bad input is found before the first write.
      if (mayGoOn && !(error instanceof JobFailure)) this.begun.push(grant.version);
      throw error;
    }
  }

  /** A failed job keeps its last answer, so whatever was partly written over that is undone. */
  private async fail(failure: Outcome): Promise<Outcome> {
    if (!this.isInDoubt) return this.mark(failure);
    try {
      await this.restore(this.head.published, this.statusOf(failure));
      return failure;
    } catch (error) {
      toFailure(error);
      return this.mark(failure);
    }
  }

  private async restore(publication: Publication | undefined, status: CommitTask['status']): Promise<void> {
    const grant = this.grant(itemsOf(publication));
    await this.write(grant, await this.compare(grant), { publication, status });
  }

  private async mark(outcome: Outcome, changes: Partial<Head> = {}): Promise<Outcome> {
    const status = this.statusOf(outcome);
    await changeHead(this.run.control, this.run.owner, this.head.name, (head) => ({
      ...head,
      ...status,
      staleSince: this.head.staleSince,
      step: outcome.state === 'waiting' && !outcome.blockedBy ? undefined : head.step,
      ...changes,
    }));
    return outcome;
  }

  private statusOf(outcome: Outcome): NonNullable<CommitTask['status']> {
    const failure = outcome.state === 'waiting' ? outcome.blockedBy : outcome;
    const final = !(failure && 'cause' in failure && failure.cause === 'interrupted');
    const reason = 'reason' in outcome ? outcome.reason : undefined;
    return { state: outcome.state, reason, fingerprint: final ? this.stale.fingerprint : undefined };
  }

  /** A commit raises the fence by one, so each publication's is two above that of the one before. */
  private grant(version: string): Grant {
    const fence = this.head.fence + 2 * (this.begun.length + 1);
    return { owner: this.run.owner, job: this.head.name, fence, version };
  }

  private compareTask(grant: Grant): CompareTask {
    const before = [...new Set([itemsOf(this.head.published), ...this.head.pending, ...this.begun])];
    const { published, repair } = this.head;
    const roundedIn = published && !published.hasExactSums ? columnsOfDoubles(published.columns) : undefined;
    return { kind: 'compare', role: 'sink', grant, before, suspects: repair?.suspects, roundedIn };
  }

  private async compare(grant: Grant, draft?: ExportedDraft): Promise<string[]> {
    const task = comparisonFor(this.compareTask(grant), draft);
    return task ? (await this.context.tasks.run('compare', [task])).flat() : [];
  }

  private async write(grant: Grant, changes: string[], ending: Ending): Promise<void> {
    this.begun.push(grant.version);
    const writes = changes.slice(0, -1).map((key): WriteTask => ({ kind: 'write', role: 'sink', grant, changes: key }));
    await this.context.tasks.run('write', writes);
    const commit: CommitTask = { kind: 'commit', role: 'sink', grant, changes: changes.at(-1), ...ending };
    await this.context.tasks.run('write', [commit]);
  }
}

function itemsOf(publication: Publication | undefined): string {
  return publication?.sink === 'dynamodb' ? publication.version : NO_ITEMS;
}
