import { Stack } from 'aws-cdk-lib';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Catalog } from '../shared/catalog/job.ts';
import type { Rules } from './rules.ts';

/** Lets split look up the Glue tables that table files name, and starts a run when one of them changes. */
export function followGlueTables({ tables }: Pick<Catalog, 'tables'>, split: IFunction, rules: Rules): void {
  const named = Object.values(tables).flatMap(({ glue }) => (glue ? [glue.split('.') as [string, string]] : []));
  if (named.length === 0) return;
  const resources = [
    'catalog',
    ...named.flatMap(([database, table]) => [`database/${database}`, `table/${database}/${table}`]),
  ];
  split.addToRolePolicy(
    new PolicyStatement({
      actions: ['glue:GetTable'],
      resources: [...new Set(resources)].map((resource) => Stack.of(split).formatArn({ service: 'glue', resource })),
    }),
  );
  // A commit to Glue comes after its S3 events, and changes no object.
  rules.triggerOn('GlueTableChanged', {
    source: ['aws.glue'],
    detailType: ['Glue Data Catalog Table State Change'],
    detail: {
      databaseName: [...new Set(named.map(([database]) => database))],
      tableName: [...new Set(named.map(([, table]) => table))],
    },
  });
}
