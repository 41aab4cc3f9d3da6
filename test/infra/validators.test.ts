import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import validateStateMachine from 'asl-validator';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { AwsSolutionsChecks } from 'cdk-nag';
import { expect, test } from 'vitest';
import { installPythonTool } from '../../cli/local/python.ts';
import { run } from '../support/program.ts';
import { newStack, scratch, synthesize } from './synthesize.ts';

const stack = newStack();
const { json, definition } = synthesize({}, stack);

function findings(): string[] {
  const { violations } = new AwsSolutionsChecks().validateScope(stack);
  return violations.flatMap(({ ruleName, violatingResources }) =>
    violatingResources.map(({ constructPath }) => `${ruleName} ${constructPath}`),
  );
}

test("cdk-nag finds nothing, and the construct's exceptions do not cover the rest of the stack", () => {
  expect(findings()).toEqual([]);
  new Bucket(stack, 'Theirs');
  expect(findings()).toContain('AwsSolutions-S1 Shop/Theirs/Resource');
});

test('asl-validator accepts the state machine', () => {
  expect(validateStateMachine(definition()).errors).toEqual([]);
});

test('cfn-lint accepts the template', { timeout: 300_000 }, async () => {
  const python = await installPythonTool({ name: 'cfn-lint', requirements: ['cfn-lint==1.58.0'], minorVersion: 10 });
  const file = join(scratch, 'template.json');
  writeFileSync(file, JSON.stringify(json, null, 2));
  // W3005 is about a DependsOn that a reference makes redundant, which CDK writes for every function.
  const result = await run(join(dirname(python), 'cfn-lint'), ['--ignore-checks', 'W3005', '--template', file]);
  expect(result).toMatchObject({ status: 0, stdout: '' });
});
