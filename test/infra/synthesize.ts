import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { afterAll, vi } from 'vitest';
import { Pintail, type PintailProps } from '../../infra/index.ts';
import { folderWith } from '../support/program.ts';

export const scratch = folderWith({ 'jobs/total.sql': 'SELECT sum(amount) AS total FROM sales' });
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

// One output folder for a whole test file, so that the layer is built once.
const outdir = join(scratch, 'cdk.out');

/** An empty stack, bound for AWS unless `target` says otherwise. */
export function newStack(context: Record<string, unknown> = {}, target = 'aws'): Stack {
  vi.stubEnv('PINTAIL_TARGET', target);
  return new Stack(new App({ outdir, context }), 'Shop');
}

export function addPintail(stack: Stack, props: PintailProps = {}, id = 'Pintail'): Pintail {
  return new Pintail(stack, id, { jobs: join(scratch, 'jobs'), ...props });
}

export function synthesize(props: PintailProps = {}, stack = newStack()) {
  addPintail(stack, props);
  return inspect(stack);
}

export function inspect(stack: Stack) {
  const template = Template.fromStack(stack);
  const json = template.toJSON();
  /** The resources of a type, without their `AWS::`, whose logical id starts with `Pintail` and this name. */
  const all = (type: string, name = ''): any[] =>
    Object.entries(template.findResources(`AWS::${type}`))
      .filter(([id]) => id.startsWith(`Pintail${name}`))
      .map(([, resource]) => resource);
  const one = (type: string, name = '') => all(type, name)[0].Properties;
  return {
    json,
    all,
    one,
    /** The folder of a function's or a layer's code. */
    assetOf: ({ S3Key }) => join(outdir, `asset.${S3Key.replace('.zip', '')}`),
    definition: () => JSON.parse(flatten(one('StepFunctions::StateMachine').DefinitionString, standIn)),
  };
}

/** A template's value as text, with each reference named by `name`. By default, as its logical id without the hash. */
export function flatten(value: any, name = (id: string) => id.replace(/[0-9A-F]{8}$/, '')): string {
  if (typeof value === 'string') return value;
  if (value['Fn::Join']) return value['Fn::Join'][1].map((part) => flatten(part, name)).join(value['Fn::Join'][0]);
  return name(value.Ref ?? value['Fn::GetAtt']?.[0] ?? 'computed');
}

function standIn(id: string): string {
  if (id === 'AWS::Partition') return 'aws';
  return id.startsWith('PintailWork') ? 'work' : `arn:aws:lambda:us-east-1:123456789012:function:${id}`;
}
