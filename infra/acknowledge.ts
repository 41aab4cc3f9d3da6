import { Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

/** Records why one of cdk-nag's AWS Solutions rules does not apply, so that an app which runs them still passes. */
export function acknowledge(scope: IConstruct, rule: string, reason: string): void {
  Validations.of(scope).acknowledge({ id: `AwsSolutions-${rule}`, reason });
}
