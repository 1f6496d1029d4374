import pg from 'pg';
import { connect, RESTART_FIRST } from '../../postgres/connect/connection.js';
import { reasonOf } from '../../postgres/connect/errors.js';
import { librariesToPreload, setUp } from '../../postgres/store/setup.js';
import { required } from '../process/environment.js';

const FIXES: Readonly<Record<string, string>> = {
  '42501': 'Connect as a superuser.',
  '0A000': "Run pg-bayes install on the server's machine.",
  '58P01': "Run pg-bayes install on the server's machine.",
  '42883': RESTART_FIRST,
  '25006': 'Run this on the primary.',
};

export async function init({ role, json }: { role: string; json?: boolean }): Promise<void> {
  const client = await connect(required('DATABASE_URL'), 'pg-bayes');
  try {
    await setUp(client, role).catch((error) => {
      throw new Error(`cannot set up the database (${reasonOf(error)}). ${FIXES[error.code] ?? ''}`.trim());
    });
    const libraries = await librariesToPreload(client);
    const socket = process.env.PG_BAYES_SOCKET?.trim();
    const { rows } = await client.query(`SELECT current_setting('pg_bayes.socket', true) AS socket`);
    const settings = {
      ...(libraries && { shared_preload_libraries: libraries, 'pg_bayes.mode': 'shadow' }),
      ...(socket && socket !== rows[0].socket && { 'pg_bayes.socket': socket }),
    };
    if (json) return console.log(JSON.stringify({ role, settings, restart: !!libraries }));
    const lines = Object.entries(settings).map(
      ([name, value]) => `  ${name} = ${pg.escapeLiteral(value).replace(/^ E/, '')}`,
    );
    console.log(`Database "${client.database}" has the extension, and role "${role}" can run its sidecar.`);
    if (lines.length > 0)
      console.log(
        `Add this to postgresql.conf, and ${libraries ? 'restart' : 'reload'} when it suits you:\n${lines.join('\n')}`,
      );
    console.log('Then start pg-bayes serve, and run pg-bayes doctor.');
  } finally {
    await client.end();
  }
}
