import { devNull } from 'node:os';
import { PintailError } from '../../shared/base/errors.ts';
import { localFolder } from './paths.ts';
import { runningServer } from './server.ts';

export interface Emulator {
  readonly kind: 'ministack' | 'localstack';
  readonly endpoint: string;
}

/** The variables that point AWS tools at this project's emulator. See `emulatorEnvironment`. */
export async function localEnvironment(): Promise<Record<string, string>> {
  const server = runningServer(localFolder());
  if (!server)
    throw new PintailError('The local emulator is not running in this folder. Start it: npx pintail local up');
  return emulatorEnvironment({ kind: 'ministack', endpoint: server.endpoint });
}

/**
 * Variables that, laid over the current ones, leave no way to a real account. Any other AWS variable that is set,
 * such as a profile, a token or one service's endpoint, is given as empty, which means that it should be unset.
 */
export function emulatorEnvironment({ kind, endpoint }: Emulator, current = process.env): Record<string, string> {
  const others = Object.keys(current).filter((name) => /^(AWS|AMAZON)_(?!CA_BUNDLE|SDK_JS_)/.test(name));
  const unproxied = [current.no_proxy ?? current.NO_PROXY ?? '', new URL(endpoint).hostname].join(',').split(',');
  const noProxy = [...new Set(unproxied.filter(Boolean))].join(',');
  return {
    ...Object.fromEntries(others.map((name) => [name, ''])),
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_REGION: 'us-east-1',
    AWS_DEFAULT_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: 'true',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    NO_PROXY: noProxy,
    no_proxy: noProxy,
    PINTAIL_TARGET: kind,
  };
}
