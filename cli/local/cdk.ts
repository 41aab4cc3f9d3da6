import { mkdir } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { DeleteBucketPolicyCommand, S3Client } from '@aws-sdk/client-s3';
import { nodeArguments } from '../../shared/base/own-files.ts';
import { type Emulator, emulatorEnvironment } from './environment.ts';
import { runProgram } from './run-program.ts';

export const CDK = createRequire(import.meta.url).resolve('aws-cdk/bin/cdk');

interface Synthesis {
  /** The folder to write. */
  readonly assembly: string;
  readonly env?: NodeJS.ProcessEnv;
  readonly signal?: AbortSignal;
  /** Node's arguments for another app than Pintail's own. */
  readonly app?: string[];
}

/** Runs Pintail's app, with options as it takes them from context. */
export async function synthesizeApp(
  options: Readonly<Record<string, unknown>>,
  { assembly, env, signal, app = nodeArguments('infra/app') }: Synthesis,
): Promise<void> {
  const context = Object.fromEntries(Object.entries(options).map(([name, value]) => [`pintail:${name}`, value]));
  await runProgram(process.execPath, app, {
    doing: 'Building the stack',
    // CDK's check against AWS's rules would take longer than all the rest.
    env: {
      ...process.env,
      ...env,
      CDK_OUTDIR: assembly,
      CDK_CONTEXT_JSON: JSON.stringify(context),
      CDK_VALIDATION: 'false',
    },
    signal,
    usageStatus: 2,
  });
}

/** The stock `cdk` command, run in a folder of its own where no profile or setting of the user's can reach it. */
export class LocalCdk {
  constructor(
    private readonly folder: string,
    private readonly signal?: AbortSignal,
  ) {}

  /** This needs no emulator yet. */
  synthesize(kind: Emulator['kind'], options: Readonly<Record<string, unknown>>, app?: string[]): Promise<void> {
    return synthesizeApp(options, { assembly: this.assembly, env: { PINTAIL_TARGET: kind }, signal: this.signal, app });
  }

  async bootstrap(emulator: Emulator): Promise<void> {
    if (!(await stackOutputs(emulator, 'CDKToolkit'))?.BucketName) {
      await this.run(emulator, 'bootstrap', 'aws://000000000000/us-east-1');
    }
    if (emulator.kind !== 'ministack') return;
    // The bucket's policy demands TLS, and MiniStack enforces it.
    const Bucket = (await stackOutputs(emulator, 'CDKToolkit'))?.BucketName;
    await new S3Client({ ...clientConfig(emulator), forcePathStyle: true }).send(
      new DeleteBucketPolicyCommand({ Bucket }),
    );
  }

  async deploy(emulator: Emulator): Promise<void> {
    await this.run(emulator, 'deploy', '--app', this.assembly, '--method=direct', '--require-approval=never');
  }

  async destroy(emulator: Emulator): Promise<void> {
    await this.run(emulator, 'destroy', '--app', this.assembly, '--force');
  }

  private get assembly(): string {
    return join(this.folder, 'cdk.out');
  }

  private async run(emulator: Emulator, command: string, ...args: string[]): Promise<void> {
    await mkdir(this.folder, { recursive: true });
    await runProgram(process.execPath, [CDK, command, ...args, '--no-notices', '--no-color'], {
      doing: `cdk ${command}`,
      cwd: this.folder,
      env: {
        ...emulatorEnvironment(emulator, {}),
        PATH: process.env.PATH,
        HOME: this.folder,
        CDK_DISABLE_VERSION_CHECK: 'true',
        CDK_S3_FORCE_PATH_STYLE: 'true',
      },
      signal: this.signal,
    });
  }
}

/** An SDK client's configuration for an emulator, which takes nothing that matters from the environment. */
export function clientConfig({ endpoint }: Pick<Emulator, 'endpoint'>) {
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
  const plain = { useFipsEndpoint: false, useDualstackEndpoint: false, defaultsMode: 'standard' } as const;
  return { endpoint, region: 'us-east-1', credentials, ...plain };
}

/** A stack's outputs, or nothing when there is no such stack. */
export async function stackOutputs(emulator: Emulator, name: string): Promise<Record<string, string> | undefined> {
  const { Stacks = [] } = await new CloudFormationClient(clientConfig(emulator)).send(new DescribeStacksCommand());
  const outputs = Stacks.find((stack) => stack.StackName === name && stack.StackStatus !== 'DELETE_COMPLETE')?.Outputs;
  return outputs && Object.fromEntries(outputs.map((output) => [output.OutputKey, output.OutputValue]));
}
