import type { RequestListener } from 'node:http';
import { createBullBoard } from '@bull-board/api';
import { BullMQAdapter } from '@bull-board/api/bullMQAdapter';
import { FastifyAdapter } from '@bull-board/fastify';
import type { Queue } from 'bullmq';
import fastify, { type FastifyInstance, type FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import { type Client, withDatabase } from '../postgres/connect/connection.js';
import type { Database } from '../postgres/connect/databases.js';
import { reasonOf } from '../postgres/connect/errors.js';
import { readFindings } from '../postgres/diagnostics/report.js';
import { countRows, readPlans, readSaving } from '../postgres/diagnostics/savings.js';
import { readStatus, type Status } from '../postgres/diagnostics/status.js';
import { readDecisions } from '../postgres/store/decisions.js';
import { listModels, rollBack } from '../postgres/store/models.js';
import { requestRebuild } from '../postgres/store/rebuilds.js';
import { findStatements, readStatements } from '../postgres/store/statements.js';
import { renderMetrics } from './metrics.js';
import { renderPage } from './page.js';
import { renderStatement } from './statement-page.js';
import { structureReader } from './structure-reader.js';

export interface Sources {
  /** Those that are served, the URL's own first. */
  databases(): readonly Database[];
  /** A standby has none. */
  queue(): Queue | undefined;
  readonly log: Logger;
}

const CONNECTION_NAME = 'pg_bayes dashboard';

/** Runs `use` in the database that the request names, or else in the first. */
function inDatabase<T>(
  { databases }: Sources,
  { query }: FastifyRequest,
  use: (client: Client, database: Database) => Promise<T>,
): Promise<T> {
  const { database: oid } = query as { database?: string };
  const database = databases().find((one) => oid === undefined || `${one.oid}` === oid);
  if (!database) throw new Error('this sidecar serves no such database.');
  return withDatabase(database.url, CONNECTION_NAME, (client) => use(client, database));
}

async function readTexts(client: Client): Promise<Map<string | null, string | null>> {
  const statements = await readStatements(client, (await findStatements(client)).source);
  return new Map(statements.map(({ queryId, sql }) => [queryId, sql]));
}

function addPage(app: FastifyInstance, sources: Sources): void {
  const readStructure = structureReader();
  app.get('/favicon.ico', (_, reply) => reply.code(204).send());
  app.get('/', async (request, reply) => {
    const page = await inDatabase(sources, request, async (client, database) => {
      const [status, versions] = [await readStatus(client), await listModels(client)];
      const inUse = versions.find(({ version }) => version === status.model);
      const [structure, findings] = [await readStructure(client, inUse), await readFindings(client)];
      const [databases, hasQueue] = [sources.databases(), !!sources.queue()];
      return renderPage({
        database,
        databases,
        status,
        versions,
        structure,
        findings,
        texts: await readTexts(client),
        hasQueue,
      });
    });
    return reply.type('text/html; charset=utf-8').send(page);
  });
}

function addStatementPage(app: FastifyInstance, sources: Sources): void {
  type Route = { Params: { id: string } };
  const path = '/statements/:id(^-?\\d{1,19}$)';
  app.get<Route>(path, (request, reply) =>
    inDatabase(sources, request, async (client, database) => {
      const saving = await readSaving(client, request.params.id);
      if (!saving) return reply.code(404).type('text/plain').send('The guard has no record of this statement.\n');
      const decision = (await readDecisions(client)).find(({ id }) => id === saving.id);
      const [text, plans] = [(await readTexts(client)).get(saving.queryId), await readPlans(client, saving.id)];
      return reply.type('text/html; charset=utf-8').send(renderStatement({ database, saving, decision, text, plans }));
    }),
  );
  app.post<Route>(`${path}/count`, (request, reply) =>
    inDatabase(sources, request, async (client, { oid }) => {
      await countRows(client, request.params.id);
      return reply.redirect(`/statements/${request.params.id}?database=${oid}`, 303);
    }),
  );
}

function addButtons(app: FastifyInstance, sources: Sources): void {
  const actions = { rebuild: (client: Client) => requestRebuild(client, [], []), rollback: rollBack };
  app.addContentTypeParser('application/x-www-form-urlencoded', (_request, _body, done) => done(null));
  for (const [name, act] of Object.entries(actions)) {
    app.post(`/${name}`, (request, reply) =>
      inDatabase(sources, request, async (client, { oid, name: database }) => {
        await act(client);
        sources.log.info({ database }, `${name} asked for on the dashboard`);
        return reply.redirect(`/?database=${oid}`, 303);
      }),
    );
  }
}

function addMetrics(app: FastifyInstance, { databases }: Sources): void {
  app.get('/metrics', async (_, reply) => {
    const statuses = new Map<string, Status | undefined>();
    for (const { name, url } of databases())
      statuses.set(name, await withDatabase(url, CONNECTION_NAME, readStatus).catch(() => undefined));
    const { type, text } = await renderMetrics(statuses);
    return reply.type(type).send(text);
  });
}

function addQueueBoard(app: FastifyInstance, { queue }: Sources): void {
  const board = new FastifyAdapter();
  const options = { uiConfig: { boardTitle: 'pg_bayes' } };
  const { replaceQueues } = createBullBoard({ queues: [], serverAdapter: board, options });
  let shown: Queue | undefined;
  // The queue changes when PostgreSQL restarts or fails over.
  app.addHook('onRequest', async () => {
    if (queue() === shown) return;
    shown = queue();
    // Read-only, since PostgreSQL and not the queue says what is to be done.
    replaceQueues(shown ? [new BullMQAdapter(shown, { readOnlyMode: true })] : []);
  });
  // Its page links to a web font.
  app.addHook('onSend', async ({ url }, _, body) =>
    url.startsWith('/queue') && typeof body === 'string' ? body.replace(/<link href="https:[^>]*>/g, '') : body,
  );
  app.register(board.registerPlugin(), { prefix: '/queue' });
}

export async function dashboardRoutes(sources: Sources): Promise<RequestListener> {
  const app = fastify();
  app.setErrorHandler((error, _, reply) =>
    reply
      .code(500)
      .type('text/plain')
      .send(`pg-bayes: ${reasonOf(error)}\n`),
  );
  for (const add of [addPage, addStatementPage, addButtons, addMetrics, addQueueBoard]) add(app, sources);
  await app.ready();
  return app.routing;
}
