import { App, Stack } from 'aws-cdk-lib';
import { Pintail } from 'pintail';

const stack = new Stack(new App(), 'Pintail');

// Options can go here, or in cdk.json as "pintail:NAME", where `pintail local up` reads them too.
new Pintail(stack, 'Pintail', { jobs: 'jobs' });
