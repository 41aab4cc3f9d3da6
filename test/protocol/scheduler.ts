import { createHash } from 'node:crypto';

export class Killed extends Error {
  override name = 'Killed';
}

/** Numbers in [0, 1) that depend on the seed alone. */
export function seeded(seed) {
  let drawn = 0;
  return () => createHash('sha256').update(`${seed}/${drawn++}`).digest().readUInt32BE() / 2 ** 32;
}

/**
 * Runs processes one request at a time, in a random order and on a clock of its own. A process waits at a gate
 * before each request, and may be left there for long, be killed there, or be killed just after the request.
 */
export class Scheduler {
  now = Date.UTC(2030, 0, 1);
  /** The chance of a kill, and of a stall, at each request. */
  killRate = 0;
  stallRate = 0;
  readonly trace: string[] = [];
  private readonly processes = new Set<any>();
  private readonly deadlines: { at: number; controller: AbortController }[] = [];
  private changed = () => {};

  constructor(readonly random: () => number) {}

  /** Starts `body(process)`. The process's `done` resolves to `{ value }` or `{ error }`. */
  spawn(name, body, { mortal = true } = {}) {
    const process: any = { name, mortal, gates: [], dead: false };
    const gate = (what, notBefore, request) =>
      new Promise((resolve, reject) => {
        if (process.dead) return reject(new Killed());
        process.gates.push({ what, notBefore, request, resolve, reject });
        this.changed();
      });
    process.request = (what, request) => gate(what, this.now, request);
    process.clock = {
      now: () => this.now,
      sleep: (duration) => gate('sleep', this.now + duration, async () => {}),
      timeout: (duration) => {
        const controller = new AbortController();
        this.deadlines.push({ at: this.now + duration, controller });
        return controller.signal;
      },
    };
    process.join = async (children) => {
      process.joining = children;
      this.changed();
      return Promise.all(children.map(({ done }) => done));
    };
    this.processes.add(process);
    process.done = body(process)
      .then(
        (value) => (process.dead ? { error: new Killed() } : { value }),
        (error) => ({ error }),
      )
      .finally(() => {
        this.processes.delete(process);
        this.changed();
      });
    return process;
  }

  /** Lets one request through, and says what it was. Undefined once every process has ended. */
  async step() {
    const isStill = ({ gates, joining }) => gates.length > 0 || joining?.some((child) => this.processes.has(child));
    while (![...this.processes].every(isStill)) await new Promise<void>((resolve) => (this.changed = resolve));
    const waiting = [...this.processes].flatMap((process) => process.gates.map((gate) => ({ process, gate })));
    if (waiting.length === 0) return undefined;

    this.now = Math.max(this.now + 20, Math.min(...waiting.map(({ gate }) => gate.notBefore)));
    for (const { at, controller } of this.deadlines) if (at <= this.now) controller.abort();
    const due = waiting.filter(({ gate }) => gate.notBefore <= this.now);
    const { process, gate } = due[Math.floor(this.random() * due.length)];
    const what = `${process.name} ${gate.what}`;
    // A late write to the results is what the protocol has to survive, so those stall most.
    if (this.random() < this.stallRate * (/BatchWrite|results/.test(gate.what) ? 8 : 1)) {
      gate.notBefore = this.now + this.random() * 30_000;
      this.trace.push(`${what} stalls`);
      return 'stall';
    }
    process.gates.splice(process.gates.indexOf(gate), 1);
    const kill = process.mortal && this.random() < this.killRate ? (this.random() < 0.5 ? 'before' : 'after') : '';
    this.trace.push(kill ? `${what}, killed ${kill}` : what);
    const [outcome] = kill === 'before' ? [] : await Promise.allSettled([gate.request()]);
    if (kill) {
      process.dead = true;
      for (const { reject } of [gate, ...process.gates.splice(0)]) reject(new Killed());
    } else if (outcome.status === 'fulfilled') gate.resolve(outcome.value);
    else gate.reject(outcome.reason);
    return what;
  }
}
