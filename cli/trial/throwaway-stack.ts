import { randomBytes } from 'node:crypto';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../shared/base/errors.ts';
import { CDK, synthesizeApp } from '../local/cdk.ts';
import { runProgram } from '../local/run-program.ts';
import { connect, type Stack } from '../stack.ts';

interface Setup {
  /** The jobs folder's files, by name. */
  readonly jobs: Readonly<Record<string, string>>;
  readonly options: Readonly<Record<string, unknown>>;
  readonly signal: AbortSignal;
}

/** Deploys a stack under a new name to the account that the environment selects, and removes it whatever happens. */
export async function withThrowawayStack(setup: Setup, use: (stack: Stack) => Promise<void>): Promise<void> {
  const name = `PintailTrial${randomBytes(4).toString('hex')}`;
  const folder = await mkdtemp(join(tmpdir(), 'pintail-trial-'));
  const assembly = join(folder, 'cdk.out');
  const cdk = (command: string, flags: string[], signal?: AbortSignal): Promise<string> =>
    runProgram(process.execPath, [CDK, command, '--app', assembly, ...flags, '--no-notices', '--no-color'], {
      doing: `cdk ${command}`,
      cwd: folder,
      env: { ...nonEmpty(process.env), CDK_DISABLE_VERSION_CHECK: 'true', CDK_DISABLE_CLI_TELEMETRY: 'true' },
      signal,
    });
  try {
    await synthesize(name, folder, assembly, setup);
    let stack: Stack | undefined;
    try {
      console.error(`Deploying ${name}`);
      await cdk('deploy', ['--method=direct', '--require-approval=never'], setup.signal);
      stack = await connect({ stack: name });
      await use(stack);
    } finally {
      console.error(`Removing ${name}`);
      // On AWS the stack empties its own buckets, so a failure here need not stop its removal.
      if (stack) await empty(stack).catch(() => undefined);
      await cdk('destroy', ['--force']).catch((error) => {
        console.error(`${messageOf(error)}\nDelete the stack ${name} in CloudFormation yourself.`);
        process.exitCode = 1;
      });
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function synthesize(
  name: string,
  folder: string,
  assembly: string,
  { jobs, options, signal }: Setup,
): Promise<void> {
  const jobsFolder = join(folder, 'jobs');
  await mkdir(jobsFolder);
  for (const [file, text] of Object.entries(jobs)) await writeFile(join(jobsFolder, file), text);
  await synthesizeApp({ ...options, stack: name, jobs: jobsFolder, destroyData: true }, { assembly, signal });
}

async function empty(stack: Stack): Promise<void> {
  for (const store of Object.values(await stack.stores()))
    await store.remove((await store.list()).map(({ key }: { key: string }) => key));
}

function nonEmpty(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([, value]) => value !== ''));
}
