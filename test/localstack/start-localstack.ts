import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort } from '../../cli/local/free-port.ts';
import { startMiniStack } from '../../cli/local/ministack.ts';
import { installPythonTool } from '../../cli/local/python.ts';
import { startServer, stopServer } from '../../cli/local/server.ts';
import { hasProc, listeningAddresses } from '../support/processes.ts';

const PLUGIN = fileURLToPath(new URL('plugin', import.meta.url));
const PINNED = ['localstack-core[runtime]==4.14.0', 'cbor2==5.8.0', 'pyopenssl==25.3.0', 'localstack-twisted==25.5.0'];

/** Starts real LocalStack without Docker. Its DynamoDB, a Java program in the image, is a MiniStack here. */
export async function startLocalStack(folder: string) {
  if (!hasProc) throw new Error('Without Docker, LocalStack runs only on Linux. See docs/local-testing.md.');
  const dynamoFolder = join(folder, 'dynamodb');
  const stop = () => Promise.all([stopServer(folder), stopServer(dynamoFolder)]);

  const requirements = [...PINNED, '--editable', PLUGIN];
  const [python, dynamo] = await Promise.all([
    installPythonTool({ name: 'LocalStack', requirements, minorVersion: 13, otherPythons: pyenvPythons() }),
    startMiniStack({ folder: dynamoFolder, port: 0, env: { AUTH: 'false' }, endsWithCaller: true }),
  ]);
  const port = await freePort();
  const { pid, endpoint } = await startServer({
    folder,
    python,
    module: 'localstack_host',
    port,
    env: (scratch) => ({
      HOME: scratch, // A stale plugin cache there would hide the plugin.
      FILESYSTEM_ROOT: scratch,
      GATEWAY_LISTEN: `127.0.0.1:${port}`,
      LOCALSTACK_HOST: `127.0.0.1:${port}`,
      DISABLE_EVENTS: '1',
      SKIP_SSL_CERT_DOWNLOAD: '1',
      DNS_ADDRESS: '0',
      DOCKER_BRIDGE_IP: '127.0.0.1',
      DOCKER_CMD: '/bin/false',
      LAMBDA_RUNTIME_EXECUTOR: 'process',
      PROVIDER_OVERRIDE_DYNAMODB: 'external',
      DYNAMODB_BACKEND_URL: dynamo.endpoint,
    }),
    ready: /^Ready\.$/m,
    endsWithCaller: true,
  });

  const addresses = listeningAddresses(pid);
  if (addresses.length === 0 || addresses.some((address) => address !== '127.0.0.1')) {
    await stop();
    throw new Error(`LocalStack was stopped: it must listen on loopback only, and had [${addresses}].`);
  }
  return { endpoint, stop };
}

/** pyenv puts only its selected version on the PATH. */
function pyenvPythons(): string[] {
  const versions = join(process.env.PYENV_ROOT ?? join(homedir(), '.pyenv'), 'versions');
  return existsSync(versions) ? readdirSync(versions).map((version) => join(versions, version, 'bin', 'python')) : [];
}
