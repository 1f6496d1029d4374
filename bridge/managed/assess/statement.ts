/* Assesses one statement of pg_stat_statements. */

import { scansOf } from '../../../planner/estimate/joins/join-graph.js';
import { mostMisjudgedFilling } from '../../../planner/explain/fill/most-misjudged.js';
import { mostProbableFilling } from '../../../planner/explain/fill/most-probable.js';
import { withTypes } from '../../postgres/diagnostics/generic-plan.js';
import { type Cause, causeOf } from './cause.js';
import type { Count } from './check.js';
import { type Assessor, mainClaim, type Trial, tryValues } from './claims.js';
import { readLevels } from './levels.js';
import { parametersOf } from './statement-text.js';

/** The largest error that stock makes for one set of values. */
export interface Case {
  /** How its values were made up. A statement with nothing to fill has none. */
  readonly kind: 'most probable' | 'most misjudged' | 'as written';
  /** By parameter, such as `$1`. */
  readonly values: Readonly<Record<string, string>>;
  readonly relations: readonly string[];
  /** The rows that are in question, as `FROM ... WHERE ...`. */
  readonly from: string;
  readonly stockRows: number;
  readonly modelRows: number;
  readonly factor: number;
  readonly count?: Count;
}

export interface Verdict {
  readonly cases: readonly Case[];
  /** Of the worst case, if that is misjudged. */
  readonly cause?: Cause;
}

/** A smaller error seldom changes a plan, and may be the model's own. */
export const MISJUDGED = 3;

function caseOf(kind: Case['kind'], trial: Trial): Case[] {
  const claim = mainClaim(trial);
  if (!claim) return [];
  const { level, subjoin, from, stockRows, modelRows, factor } = claim;
  const values = Object.fromEntries(
    [...trial.values].sort(([a], [b]) => a - b).map(([number, text]) => [`$${number}`, text]),
  );
  const relations = scansOf(subjoin).map((scan) => level.scans[scan].table.name);
  return [{ kind, values, relations, from, stockRows, modelRows, factor }];
}

const factorOf = (trial: Trial) => mainClaim(trial)?.factor ?? 1;

/** It has no cases if the model can judge nothing in the statement. `sql` is a SELECT. */
export async function assessStatement(assessor: Assessor, sql: string, schemas: readonly string[]): Promise<Verdict> {
  const { client, tables, model, estimator } = assessor;
  const used = new Set(parametersOf(sql));
  const types = Array.from({ length: Math.max(0, ...used) }, (_, i) => (used.has(i + 1) ? 'unknown' : 'text'));
  const statement = await withTypes(client, { sql, schemas, types });
  const levels = await readLevels(client, statement, tables, model);

  const probable = mostProbableFilling(levels);
  const first = await tryValues(assessor, statement, levels, probable);
  const misjudged = levels.reduce((filling, level) => {
    const own = first.claims.filter((claim) => claim.level === level);
    return mostMisjudgedFilling(estimator, level, filling, new Map(own.map((one) => [one.subjoin, one.stockRows])));
  }, probable);
  const second = misjudged === probable ? first : await tryValues(assessor, statement, levels, misjudged);

  const worst = factorOf(second) > factorOf(first) ? second : first;
  const claim = mainClaim(worst);
  return {
    cases: [
      ...caseOf(probable.size > 0 ? 'most probable' : 'as written', first),
      ...(worst === first ? [] : caseOf('most misjudged', worst)),
    ],
    cause: claim && claim.factor >= MISJUDGED ? await causeOf(assessor, worst, claim) : undefined,
  };
}
