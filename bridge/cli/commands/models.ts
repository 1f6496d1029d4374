import { kilobytes, timeOf } from '../../dashboard/units.js';
import { withDatabase } from '../../postgres/connect/connection.js';
import { listModels, rollBack, sidecarModel, type Version } from '../../postgres/store/models.js';
import { required } from '../process/environment.js';
import { formatTable } from '../process/table.js';
import { awaitVersion } from './rebuild.js';

function versionRows(versions: readonly Version[], inUse: number | null): (string | number)[][] {
  return [
    ['version', 'state', 'built', 'tables', 'kB', 'seconds', 'q-error', "stock's"],
    ...versions.map(({ version, state, builtAt, summary: { tables, bytes, seconds, check } }) => [
      `${version}`,
      version === inUse ? 'in use' : state,
      timeOf(builtAt),
      tables ?? '-',
      kilobytes(bytes),
      seconds?.toFixed(1) ?? '-',
      check?.model.toFixed(2) ?? '-',
      check?.stock.toFixed(2) ?? '-',
    ]),
  ];
}

export function models(options: { json?: boolean }): Promise<void> {
  return withDatabase(required('DATABASE_URL'), 'pg-bayes', async (client) => {
    const [versions, inUse] = [await listModels(client), await sidecarModel(client)];
    if (options.json)
      console.log(
        JSON.stringify(
          versions.map(({ version, state, builtAt, summary }) => ({
            version,
            state,
            inUse: version === inUse,
            builtAt,
            summary,
          })),
        ),
      );
    else
      console.log(
        versions.length > 0
          ? formatTable(versionRows(versions, inUse))
          : 'There is no model yet. Run pg-bayes rebuild --wait.',
      );
  });
}

export function rollback(options: { to?: number; json?: boolean }): Promise<void> {
  return withDatabase(required('DATABASE_URL'), 'pg-bayes', async (client) => {
    const version = await rollBack(client, options.to);
    const inUse = await awaitVersion(client, version, (loaded) => loaded === version);
    console.log(
      options.json
        ? JSON.stringify({ version, inUse })
        : `model ${version} ${inUse ? 'is in use' : 'will be used once a sidecar runs'}`,
    );
  });
}
