import { join } from 'node:path';
import { DockerImage } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';

/** Code that `write` puts in a folder. CDK skips the writing when its output already has the code of this identity. */
export function generatedCode(identity: string, write: (folder: string) => void): Code {
  // CDK demands a source folder and an image, and uses neither when local bundling succeeds.
  return Code.fromAsset(join(PACKAGE_ROOT, 'bin'), {
    assetHash: identity,
    bundling: {
      image: DockerImage.fromRegistry('unused'),
      local: {
        tryBundle(folder) {
          write(folder);
          return true;
        },
      },
    },
  });
}
