import { existsSync, readFileSync } from 'node:fs';
import { messageOf, UsageError } from '../../shared/base/errors.ts';
import type { Settings } from '../../shared/base/settings.ts';
import { LocalCdk } from './cdk.ts';
import type { Emulator } from './environment.ts';
import { exclusively } from './lock.ts';
import { startMiniStack } from './ministack.ts';
import { localFolder } from './paths.ts';
import { runningServer, stopServer } from './server.ts';

export interface LocalUpOptions {
  readonly jobs?: string;
  readonly port?: number;
  readonly settings?: Partial<Settings>;
}

/** Starts the emulator unless it is running, and deploys to it. A failure stops an emulator that this call started. */
export async function bringUp({ jobs, port, settings }: LocalUpOptions, interrupted: AbortSignal): Promise<string> {
  const folder = localFolder();
  const flags = Object.entries({ ...settings, jobs }).filter(([, value]) => value !== undefined);
  const options = { ...projectOptions(), ...Object.fromEntries(flags), stack: 'Pintail' };

  return exclusively(folder, async () => {
    const running = runningServer(folder);
    if (running && port && new URL(running.endpoint).port !== String(port)) {
      throw new UsageError(`The emulator is already running at ${running.endpoint}. First: npx pintail local down`);
    }
    const failed = new AbortController();
    const signal = AbortSignal.any([interrupted, failed.signal]);
    const cdk = new LocalCdk(folder, signal);
    const prepare = async (): Promise<Emulator> => {
      const { endpoint } = running ?? (await startMiniStack({ folder, port, signal }));
      console.error(`MiniStack is running at ${endpoint}. Deploying the stack with CDK`);
      const emulator: Emulator = { kind: 'ministack', endpoint };
      await cdk.bootstrap(emulator);
      return emulator;
    };

    const steps = [prepare(), cdk.synthesize('ministack', options)] as const;
    try {
      const [emulator] = await Promise.all(steps);
      await cdk.deploy(emulator);
      return emulator.endpoint;
    } catch (error) {
      failed.abort();
      await Promise.allSettled(steps);
      if (!running) await stopServer(folder);
      throw error;
    }
  });
}

/** The `pintail:NAME` context of the project's cdk.json, so that one setting serves AWS and the emulator. */
function projectOptions(): Record<string, unknown> {
  if (!existsSync('cdk.json')) return {};
  try {
    const context = Object.entries(JSON.parse(readFileSync('cdk.json', 'utf8')).context ?? {});
    const ours = context.filter(([key]) => key.startsWith('pintail:'));
    return Object.fromEntries(ours.map(([key, value]) => [key.slice('pintail:'.length), value]));
  } catch (error) {
    throw new UsageError(`cdk.json: ${messageOf(error)}`);
  }
}
