import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';

/** Any port, since a tunnel may change it. Another name means that a web page has rebound its own to loopback. */
const LOOPBACK = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/;
const HEADERS = {
  'content-security-policy': `default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'`,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

const digestOf = (text: string) => createHash('sha256').update(text).digest();

/** Returns true if the request may go on. Otherwise it has been answered. Only /healthz needs no token. */
export function admit(request: IncomingMessage, response: ServerResponse, token: string): boolean {
  const { host = '', origin, cookie = '', authorization = '' } = request.headers;
  const isToken = (text: string | null | undefined) => !!text && timingSafeEqual(digestOf(text), digestOf(token));
  function refuse(status: number, message: string): false {
    response.writeHead(status, { 'content-type': 'text/plain' }).end(`${message}\n`);
    return false;
  }
  for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
  if (!LOOPBACK.test(host)) return refuse(403, 'The dashboard answers only as 127.0.0.1 or localhost.');
  if (origin !== undefined && origin !== `http://${host}`)
    return refuse(403, 'Another site may not use the dashboard.');
  if (request.url === '/healthz' || isToken(/^Bearer (.+)/.exec(authorization)?.[1])) return true;

  // Browsers share cookies among the ports of a host.
  const name = `pg_bayes_${request.socket.localPort}`;
  if (request.url?.startsWith('/?') && isToken(new URLSearchParams(request.url.slice(2)).get('token'))) {
    response
      .writeHead(303, { location: '/', 'set-cookie': `${name}=${token}; HttpOnly; SameSite=Strict; Path=/` })
      .end();
    return false;
  }
  if (!isToken(new RegExp(`(?:^|; )${name}=([^;]*)`).exec(cookie)?.[1]))
    return refuse(401, 'The dashboard needs its token. Open the address that pg-bayes dashboard prints.');
  return request.method === 'GET' || origin !== undefined || refuse(403, 'A change needs an Origin header.');
}
