import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, request as send } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export interface ProxiedRequest {
  /** The function that sent it, and that function's process. */
  role: string;
  pid: number;
  /** `s3`, `dynamodb` or `states`. */
  service: string;
  /** `GetObject`, `BatchWriteItem` and the like. For the S3 calls that do not name themselves, the method. */
  operation: string;
  method: string;
  url: string;
  bucket: string;
  key: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface Reply {
  status: number;
  headers?: IncomingHttpHeaders;
  body?: Buffer | string;
  /** Closes the connection after this many bytes of the body. */
  cutAfter?: number;
}

/**
 * Answers one request. `forward` sends it on to the emulator, with another body if given.
 * Returning nothing forwards the request, unless that was done already. `'drop'` closes the connection unanswered.
 */
export type Interceptor = (
  request: ProxiedRequest,
  forward: (body?: Buffer | string) => Promise<Reply>,
) => Reply | 'drop' | undefined | Promise<Reply | 'drop' | undefined>;

export type FaultProxy = Awaited<ReturnType<typeof startFaultProxy>>;

/** A loopback proxy between the functions and the emulator. It forwards everything until `intercept` is called. */
export async function startFaultProxy(target: string) {
  let interceptor: Interceptor | undefined;
  const server = createServer(async (incoming, outgoing) => {
    try {
      const request = describe(incoming, await buffer(incoming));
      let forwarded: Promise<Reply> | undefined;
      const forward = (body: Buffer | string = request.body) => (forwarded = pass(target, request, body));
      const reply = (await interceptor?.(request, forward)) ?? (await (forwarded ?? forward()));
      if (reply === 'drop') return void outgoing.destroy();

      const body = Buffer.from(reply.body ?? '');
      const headers = request.method === 'HEAD' ? reply.headers : withLength(reply.headers, body);
      outgoing.writeHead(reply.status, headers);
      if (reply.cutAfter === undefined) outgoing.end(body);
      else outgoing.write(body.subarray(0, reply.cutAfter), () => outgoing.destroy());
    } catch (error) {
      if (!/^ECONN|^EPIPE/.test((error as NodeJS.ErrnoException).code ?? '')) console.error(error);
      outgoing.destroy();
    }
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const tagRequests = fileURLToPath(new URL('tag-requests.cjs', import.meta.url));

  return {
    /** What sends a function's requests here. */
    environment: {
      AWS_ENDPOINT_URL: endpoint,
      AWS_ENDPOINT_URL_S3: endpoint,
      NODE_OPTIONS: `--require ${JSON.stringify(tagRequests)}`,
    },
    /** Replaces the interceptor. With none, everything is forwarded again. */
    intercept(next?: Interceptor) {
      interceptor = next;
    },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

function describe({ method = '', url = '', headers }: IncomingMessage, body: Buffer): ProxiedRequest {
  const [path = '', query] = url.split('?');
  const [, bucket = '', ...key] = path.split('/').map(decodeURIComponent);
  const [, role = '', pid] = /app\/([a-z]+)-(\d+)/.exec(headers['user-agent'] ?? '') ?? [];
  const service = /([^/]+)\/aws4_request/.exec(headers.authorization ?? '')?.[1] ?? '';
  const operation =
    String(headers['x-amz-target'] ?? '').split('.')[1] ?? new URLSearchParams(query).get('x-id') ?? method;
  return { role, pid: Number(pid), service, operation, method, url, bucket, key: key.join('/'), headers, body };
}

async function pass(target: string, { method, url, headers }: ProxiedRequest, body: Buffer | string): Promise<Reply> {
  const { expect: _, ...plain } = headers;
  const sent = send(target, { method, path: url, headers: withLength(plain, body), agent: false }).end(body);
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  const { connection: __, ...replyHeaders } = response.headers;
  return { status: response.statusCode!, headers: replyHeaders, body: await buffer(response) };
}

function withLength(headers: IncomingHttpHeaders = {}, body: Buffer | string): IncomingHttpHeaders {
  const { 'transfer-encoding': _, ...rest } = headers;
  return { ...rest, 'content-length': String(Buffer.byteLength(body)) };
}
