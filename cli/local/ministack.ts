import { PintailError } from '../../shared/base/errors.ts';
import { freePort } from './free-port.ts';
import { findPython, installPythonTool, type PythonTool } from './python.ts';
import { type Server, type ServerOptions, startServer } from './server.ts';

const MINISTACK: PythonTool = { name: 'MiniStack', requirements: ['ministack==1.5.33'], minorVersion: 10 };
const USUAL_PORT = 4566;

export interface MiniStackOptions extends Pick<ServerOptions, 'folder' | 'signal' | 'endsWithCaller'> {
  /** 0 is any free port. Default: 4566, or a free port when that is taken. */
  readonly port?: number;
  /** MiniStack's own settings, over Pintail's choice of them. */
  readonly env?: Readonly<Record<string, string>>;
}

export function findEmulatorPython(): Promise<string> {
  return findPython(MINISTACK);
}

/** Starts MiniStack on loopback with IAM enforced, installing it first if need be. */
export async function startMiniStack(options: MiniStackOptions): Promise<Server> {
  if (process.platform === 'win32') throw new PintailError('The local emulator needs Linux or macOS. Use WSL.');
  const port = await freePort(options.port ?? USUAL_PORT).catch(() => {
    if (options.port === undefined) return freePort();
    throw new PintailError(`Port ${options.port} is in use or not allowed. Choose another, or leave out --port.`);
  });
  const python = await installPythonTool(MINISTACK, options.signal);
  const settings = { BIND_HOST: '127.0.0.1', AUTH: 'true', IOT_MTLS_ENABLED: '0', SFTP_ENABLED: '0', ...options.env };
  const start = (on: number) =>
    startServer({
      ...options,
      python,
      module: 'ministack',
      port: on,
      env: () => ({ ...settings, GATEWAY_PORT: String(on) }),
      ready: /Running on http/,
    });

  return start(port).catch(async (error) => {
    // Another program can take the port between the check and the start.
    if (options.port || !/already in use/i.test(error.message)) throw error;
    return start(await freePort());
  });
}
