#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { reasonOf } from '../postgres/connect/errors.js';
import { packagePath } from './process/package-path.js';
import { tuneV8 } from './process/v8.js';

const wholeFrom = (least: number) => (text: string) => {
  if (Number.isSafeInteger(Number(text)) && Number(text) >= least) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from ${least} up.`);
};

const repeated = (value: string, earlier: string[] = []) => [...earlier, value];

const program = new Command('pg-bayes')
  .description('Bayesian-network row estimates for an unpatched PostgreSQL')
  .version(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version)
  .exitOverride();

// Each command loads its own dependencies, to keep the others quick to start.
program
  .command('assess')
  .description('find out whether pg_bayes would help; needs no extension, and writes nothing; reads DATABASE_URL')
  .option('--out <FILE>', 'where the HTML page goes', 'pg-bayes-assessment.html')
  .option(
    '--check [SECONDS]',
    "count rows to check the page's claims, for at most 5 seconds each, or this many",
    wholeFrom(1),
  )
  .option('--no-values', 'keep table values and constants out of the page and the output')
  .option('--top <N>', 'how many statements to show', wholeFrom(1), 20)
  .option('--statements <N>', 'how many to look at, by their total time', wholeFrom(1), 300)
  .option('--max-table-mb <N>', 'leave larger tables unread', wholeFrom(1), 10_240)
  .option('--model <FILE>', 'where to keep the model (default: in ~/.cache/pg-bayes)')
  .option('--json', 'print JSON')
  .action(async ({ check, ...options }) =>
    (await import('./commands/assess.js')).assessCommand({ ...options, check: check === true ? 5 : check }),
  );

program
  .command('sandbox')
  .description('start a private PostgreSQL, Redis and sidecar on free loopback ports')
  .option('--dir <D>', 'keep the data in this folder, or start again from it')
  .option('--no-sidecar', 'start only PostgreSQL and Redis')
  .option('--json', 'print the variables as one line of JSON, once ready')
  .action(async (options) => (await import('./commands/sandbox.js')).sandbox(options));

program
  .command('install')
  .description("build the extension, and install it into the server's folders")
  .option('--pg-config <P>', "the server's pg_config")
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./commands/install.js')).install(options));

program
  .command('init')
  .description("create the extension and the sidecar's role, and print the settings to change; reads DATABASE_URL")
  .option('--role <NAME>', 'the role', 'bayes')
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./commands/init.js')).init(options));

program
  .command('doctor')
  .description("check every link, and give the fix for each broken one; reads the sidecar's variables")
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./commands/doctor.js')).doctor(options));

program
  .command('serve')
  .description('run the sidecar, the schedule and one worker; reads DATABASE_URL, REDIS_URL and PG_BAYES_SOCKET')
  .option('--json', 'say in JSON that it is ready; the log is always JSON')
  .hook('preAction', tuneV8)
  .action(async (options) => (await import('./commands/serve.js')).serve(options));

program
  .command('worker')
  .description('run a rebuild worker alone; reads DATABASE_URL and REDIS_URL')
  .option('--json', 'say in JSON that it is ready; the log is always JSON')
  .action(async (options) => (await import('./commands/serve.js')).worker(options));

program
  .command('rebuild')
  .description('ask for a new model; reads DATABASE_URL')
  .option('--table <T>', 'learn this table too; may be repeated', repeated)
  .option('--workload <FILE>', 'count these ;-ended statements beside pg_stat_statements')
  .option('--update', 'do only the work that the schedule would')
  .option('--json', 'print JSON')
  .option('--wait', 'show progress, and return once new plans use the model')
  .action(async (options) => (await import('./commands/rebuild.js')).rebuild(options));

program
  .command('status')
  .description(
    'show the time saved, and whether it is working: statements, tables, factors and rebuilds; reads DATABASE_URL',
  )
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./commands/status.js')).status(options));

program
  .command('report')
  .description('rank the statements seen in shadow mode by how far their estimates differ; reads DATABASE_URL')
  .option('--top <N>', 'how many to show', wholeFrom(1), 20)
  .option('--time <FILE>', 'instead, run these ;-ended statements both ways, read-only')
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./commands/report.js')).report(options));

program
  .command('models')
  .description('list the stored model versions; reads DATABASE_URL')
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./commands/models.js')).models(options));

program
  .command('rollback')
  .description('go back to the model before the one in use; reads DATABASE_URL')
  .option('--to <VERSION>', 'go to this version instead, even a later or a rejected one', wholeFrom(1))
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./commands/models.js')).rollback(options));

program
  .command('exclude')
  .description('leave a table, column or statement to stock PostgreSQL, and list those that are; reads DATABASE_URL')
  .option('--table <T>', 'this table')
  .option('--column <C>', 'only this column of it')
  .addOption(new Option('--statement <QUERYID>', 'this statement of pg_stat_statements').conflicts('table'))
  .option('--schema <name>', "with --statement: only for this schema's tables")
  .option('--reason <TEXT>', 'a note to keep with it')
  .option('--undo', 'remove the exclusion instead')
  .option('--json', 'print JSON')
  .action(async (options, command) => {
    if (options.column && !options.table) command.error('error: --column needs --table');
    if (options.schema && !options.statement) command.error('error: --schema needs --statement');
    await (await import('./commands/exclude.js')).excludeCommand(options);
  });

program
  .command('decisions')
  .description('list whether the model or stock plans each statement and why, or overrule that; reads DATABASE_URL')
  .option('--statement <QUERYID>', 'only this statement of pg_stat_statements')
  .addOption(
    new Option('--use <planner>', 'with --statement: who plans it from now on').choices(['model', 'stock', 'auto']),
  )
  .option('--top <N>', 'how many to print, by their total time', wholeFrom(1), 50)
  .option('--json', 'print JSON')
  .action(async (options, command) => {
    if (options.use && !options.statement) command.error('error: --use needs --statement');
    await (await import('./commands/decisions.js')).decisionsCommand(options);
  });

program
  .command('estimate')
  .description("show the rows of a statement and each sub-join, beside PostgreSQL's own; reads DATABASE_URL")
  .argument('<SQL>', 'the statement; it is planned, not run')
  .option('--hints', 'print pg_hint_plan hints instead; needs no extension, and writes nothing to the database')
  .option('--model <FILE>', 'where --hints keeps its model (default: in ~/.cache/pg-bayes)')
  .option('--json', 'print JSON')
  .action(async (sql, options, command) => {
    if (options.model && !options.hints) command.error('error: --model needs --hints');
    await (options.hints
      ? (await import('./commands/managed.js')).hints
      : (await import('./commands/estimate.js')).estimate)(sql, options);
  });

program
  .command('advise')
  .description('print the CREATE STATISTICS statements worth most; needs no extension; reads DATABASE_URL')
  .option('--table <T>', 'only this table, with all its columns; may be repeated', repeated)
  .option('--workload <FILE>', 'count these ;-ended statements beside pg_stat_statements')
  .option('--model <FILE>', 'where to keep the model (default: in ~/.cache/pg-bayes)')
  .option('--top <N>', 'how many to print', wholeFrom(1), 10)
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./commands/managed.js')).advise(options));

program
  .command('dashboard')
  .description("print the address of the sidecar's dashboard, with its token; reads PG_BAYES_SOCKET")
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./commands/dashboard.js')).dashboard(options));

program
  .command('infer')
  .description('answer queries on a Bayesian network: JSON lines in, JSON lines out')
  .argument('<NETWORK>', 'a .bif or .bif.gz file')
  .option('--most-probable', "give each line's most probable explanation: a state for every variable")
  .option('--max-work <N>', 'sample a query that needs more multiplications than this (default: 4e9)', wholeFrom(1))
  .option('--samples <N>', 'the samples for such a query (default: 10000)', wholeFrom(2))
  .option('--seed <N>', 'their seed', wholeFrom(0), 1)
  .option('--json', 'changes nothing: the answers are always JSON')
  .action(async (path, options) => (await import('./commands/infer.js')).infer(path, options));

const EXAMPLES: Readonly<Record<string, string>> = {
  assess: '--out shop.html --check',
  sandbox: '--dir ~/bayes-sandbox',
  install: '--pg-config /usr/lib/postgresql/15/bin/pg_config',
  init: '--role bayes',
  rebuild: '--table customer --wait',
  report: '--top 5',
  rollback: '--to 3',
  exclude: '--table person --column salary',
  decisions: '--statement=-4218736159320571344 --use model',
  estimate: `"SELECT * FROM customer WHERE city = 'Oslo' AND postcode = '0150'"`,
  advise: '--workload queries.sql --top 5',
  infer: 'garden.bif < evidence.jsonl',
};
for (const command of program.commands)
  command.addHelpText('after', `\nExample:\n  pg-bayes ${command.name()} ${EXAMPLES[command.name()] ?? ''}`.trimEnd());

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  console.error(`pg-bayes: ${reasonOf(error)}`);
  process.exit(1);
}
