import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';

/** The port if it is free on loopback, and any free port for 0. Rejects when it cannot be had. */
export async function freePort(port = 0): Promise<number> {
  const server = createServer().listen(port, '127.0.0.1');
  await once(server, 'listening');
  const address = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return address.port;
}
