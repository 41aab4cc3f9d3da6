import { randomUUID } from 'node:crypto';
import { statusOf } from '../aws/client-config.ts';
import { Superseded } from '../base/errors.ts';
import { changeHead, type Head } from '../results/head.ts';
import type { SinkServices } from './services.ts';
import type { Grant } from './sink-task.ts';

const PERMIT_MS = 20_000;
/** Covers clocks that disagree, and a request that is applied just after its sender gave up on it. */
const MARGIN_MS = 3_000;

/**
 * A writer's right to write, for a short time. Batched writes cannot be conditional and functions outlive a stopped
 * execution, so each writer puts its deadline in the head, and a later publication waits that out.
 */
export class Permit {
  readonly id = randomUUID();
  private until = 0;
  /** Whether a request got no answer, and so may yet be applied. */
  private unanswered = false;
  private renewal: Promise<void> | undefined;

  constructor(
    private readonly grant: Grant,
    private readonly services: SinkServices,
  ) {}

  /** Makes one write, which must give up when the signal says so. Throws `Superseded` once the grant has lapsed. */
  async use<T>(write: (deadline: AbortSignal) => Promise<T>): Promise<T> {
    const left = (): number => this.until - this.services.clock.now();
    while (left() < PERMIT_MS / 2) {
      this.renewal ??= this.renew().finally(() => {
        this.renewal = undefined;
      });
      await this.renewal;
    }
    try {
      return await write(this.services.clock.timeout(left()));
    } catch (error) {
      this.unanswered ||= statusOf(error) === undefined;
      throw error;
    }
  }

  /** The head's permits once this writer is done. */
  remaining(head: Head): Head['permits'] {
    return this.unanswered ? head.permits : this.others(head);
  }

  private others({ permits }: Head): Head['permits'] {
    const now = this.services.clock.now();
    return Object.fromEntries(
      Object.entries(permits).filter(([id, { until }]) => id !== this.id && until + MARGIN_MS > now),
    );
  }

  /** Also records the version as pending, so that no write can precede that record. */
  private async renew(): Promise<void> {
    const { owner, job, fence, version } = this.grant;
    const { control, clock } = this.services;
    const until = clock.now() + PERMIT_MS;
    const head = await changeHead(control, owner, job, (before) => {
      if (before.fence > fence) throw new Superseded();
      const permits = { ...this.others(before), [this.id]: { fence, until } };
      return { ...before, fence, pending: [...new Set([...before.pending, version])], permits };
    });
    const earlier = Object.values(head.permits).filter((permit) => permit.fence < fence);
    const clearAt = Math.max(...earlier.map((permit) => permit.until + MARGIN_MS));
    if (clearAt > clock.now()) await clock.sleep(clearAt - clock.now());
    this.until = until;
  }
}

/** A writer that fails keeps its permit, because one of its requests may still be on its way. */
export async function withPermit(
  grant: Grant,
  services: SinkServices,
  write: (permit: Permit) => Promise<void>,
): Promise<void> {
  const permit = new Permit(grant, services);
  await write(permit);
  await changeHead(services.control, grant.owner, grant.job, (head) =>
    permit.id in head.permits ? { ...head, permits: permit.remaining(head) } : head,
  );
}
