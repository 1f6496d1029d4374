import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { giveTo, serverUser } from '../../../bridge/cli/sandbox/server-user.js';
import { startService } from '../../../bridge/cli/sandbox/service.js';
import { connect } from '../../../bridge/postgres/connect/connection.js';
import { run, scratchFolder, useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, SMALL_FORUM } from '../../fixtures/forum.js';
import { freePort } from '../../fixtures/free-port.js';

const { bin } = await serverFolders();
const hasTls =
  spawnSync('openssl', ['version']).status === 0 &&
  /with-(open)?ssl/.test(execFileSync(join(bin, 'pg_config'), ['--configure'], { encoding: 'utf8' }));
const folder = scratchFolder();
const file = (name) => join(folder, name);

/** A certificate is its own authority, unless `subject` names another. */
function certify(name, subject) {
  const flags = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key -out ${name}.crt`;
  execFileSync('openssl', `${flags} ${subject}`.split(' '), { cwd: folder, stdio: 'ignore' });
}

/** Two lists of what the server's authority has revoked: nothing, and the server. */
function listRevocations() {
  writeFileSync(file('index'), '');
  writeFileSync(file('ca'), '[own]\ndatabase=index\ndefault_md=sha256\ndefault_crl_days=1\n');
  for (const step of ['-gencrl -out empty.crl', '-revoke server.crt', '-gencrl -out revoked.crl']) {
    const flags = `ca -config ca -name own -cert root.crt -keyfile root.key ${step}`;
    execFileSync('openssl', flags.split(' '), { cwd: folder, stdio: 'ignore' });
  }
}

describe.skipIf(!hasTls)('with openssl, and a server that was built with it', () => {
  if (!hasTls) return test('connects');
  certify('root', '-subj /CN=root');
  certify('server', '-subj /CN=server -addext subjectAltName=IP:127.0.0.1,DNS:db.invalid -CA root.crt -CAkey root.key');
  certify('client', '-subj /CN=holder');
  listRevocations();
  const rules = ['hostssl all holder all cert', 'hostssl all strict all trust', 'host all postgres all scram-sha-256'];
  writeFileSync(file('hba'), rules.join('\n'));
  chmodSync(folder, 0o755);
  for (const name of readdirSync(folder)) giveTo(serverUser(), file(name));
  const db = useDatabase({
    setup: `${SMALL_FORUM}; CREATE ROLE holder LOGIN; CREATE ROLE strict LOGIN`,
    server: {
      ssl: 'on',
      ssl_max_protocol_version: 'TLSv1.2',
      ssl_cert_file: file('server.crt'),
      ssl_key_file: file('server.key'),
      ssl_ca_file: file('client.crt'),
      hba_file: file('hba'),
    },
  });
  const ENCRYPTED = 'SELECT ssl::text FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
  const authority = `sslrootcert=${file('root.crt')}`;

  test.each([
    ['sslmode=disable', 'false'],
    ['sslmode=allow', 'false'],
    ['sslmode=prefer', 'true'],
    ['sslmode=require', 'true'],
    ['sslmode=require&sslrootcert=client.crt', 'refused'],
    ['sslmode=verify-full', 'refused'],
    ['sslmode=verify-full&sslrootcert=root.crt', 'true'],
    ['sslmode=verify-full&sslrootcert=root.crt&host=localhost', 'refused'],
    ['sslmode=verify-ca&sslrootcert=root.crt&host=localhost', 'true'],
    ['sslmode=verify-ca&sslrootcert=client.crt', 'refused'],
    ['sslmode=verify-full&sslrootcert=root.crt&host=db.invalid&hostaddr=127.0.0.1', 'true'],
    ['sslmode=verify-full&sslrootcert=root.crt&host=other.invalid&hostaddr=127.0.0.1', 'refused'],
    ['sslmode=verify-full&sslrootcert=root.crt&sslcrl=empty.crl', 'true'],
    ['sslmode=verify-full&sslrootcert=root.crt&sslcrl=revoked.crl', 'refused'],
    ['sslmode=require&ssl_min_protocol_version=TLSv1.2', 'true'],
    ['sslmode=require&ssl_min_protocol_version=TLSv1.3', 'refused'],
    ['sslmode=requier', 'refused'],
    ['user=strict', 'true'],
    ['user=strict&sslmode=disable', 'refused'],
    ['user=holder&sslmode=require', 'refused'],
    ['user=holder&sslmode=require&sslcert=client.crt&sslkey=client.key', 'true'],
  ])('a URL with %s goes as it does for psql', async (query, expected) => {
    const url = `${db.env.DATABASE_URL}?${query.replace(/\w+\.(crt|key|crl)/g, file)}`;
    const env = { HOME: folder };
    const psql = spawnSync(join(bin, 'psql'), ['-XAtw', url, '-c', ENCRYPTED], { env, cwd: '/', ...serverUser() });
    const ours = await connect(url, 'test').then(
      async (client) => (await client.query(ENCRYPTED).finally(() => client.end())).rows[0].ssl,
      () => 'refused',
    );
    expect([ours, `${psql.stdout}`.trim() || 'refused']).toEqual([expected, expected]);
  });

  test("libpq's variables fill in what a URL leaves out", async () => {
    const env = { ...db.env, PGSSLMODE: 'verify-full' };
    expect((await run(['models'], env)).stderr).toMatch(/unable to verify the first certificate.*Check sslmode/);
    expect((await run(['models'], { ...env, PGSSLROOTCERT: file('root.crt') })).code).toBe(0);
  });

  test('a sidecar rebuilds through TLS to both PostgreSQL and Redis', async () => {
    const port = await freePort();
    const flags = `--bind 127.0.0.1 --port 0 --tls-port ${port} --tls-auth-clients no --requirepass word --dir ${folder}
      --tls-cert-file ${file('server.crt')} --tls-key-file ${file('server.key')}`;
    const command = ['redis-server', ...flags.split(/\s+/)];
    const redis = await startService({ name: 'Redis', command, logFile: file('log'), ready: /Ready to accept/ });
    onTestFinished(redis.stop);
    await db.sidecar.stop();

    const env = {
      DATABASE_URL: `${db.env.DATABASE_URL}?sslmode=verify-full&${authority}`,
      REDIS_URL: `rediss://:word@127.0.0.1:${port}`,
    };
    expect((await run(['worker'], env)).stderr).toMatch(/unable to verify the first certificate.*NODE_EXTRA_CA_CERTS/);
    const sidecar = await db.start('serve', { ...env, NODE_EXTRA_CA_CERTS: file('root.crt') });
    await db.query(ONE_CITY);
    await db.rebuild();
    expect(await db.estimate(ONE_CITY)).toBe(200);
    expect(
      await db.query(
        `SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name ~ 'pg_bayes'`,
      ),
    ).toEqual([{ ssl: true }]);
    await sidecar.stop();
  });
});
