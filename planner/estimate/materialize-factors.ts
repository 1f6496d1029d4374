/*
 * Chooses and computes a model's factors. The workload's shapes are answered once with made-up constants, to see what
 * work they cause. Factors of every kind and table then compete for one budget, by the work saved for each byte.
 */

import { BYTES } from '../inference/memory/accounts.js';
import type { Heap } from '../inference/memory/heap.js';
import { type LastingVector, Workspace } from '../inference/memory/workspace.js';
import { CELL_BYTES } from '../inference/network/network.js';
import { computeFactor } from '../inference/sparse/cumulative.js';
import { type Candidate, spendBudget } from '../materialize/budget.js';
import type { Query, WorkloadEntry } from '../model/query.js';
import { answerQuery, openModel } from './answer.js';
import type { JoinModel } from './joins/join-model.js';
import { sampleQueries } from './sample-queries.js';
import { TableSurvey } from './table-survey.js';
import type { SharedModel } from './tables/shared-model.js';

const MAX_SHAPES = 1000;
/** The survey stops after this much work, which takes a few seconds. The heaviest shapes go first. */
const MAX_SURVEY_WORK = 2e9;
/** A shape may come without its filters, and a join of some of its tables may come in another statement. */
const UNFILTERED_WEIGHT = 0.1;
/** The part of the budget for messages of filters whose constants keep coming. Only real statements show which do. */
const RECURRING_SHARE = 1 / 8;
/** What a kept vector takes beside its cells, in each thread's table of names. */
const VECTOR_BYTES = 256;

interface Weighted {
  readonly query: Query;
  readonly weight: number;
}

function surveyQueries({ tables, groups }: SharedModel, workload: readonly WorkloadEntry[]): Weighted[] {
  const heaviest = workload.toSorted((a, b) => b.weight - a.weight).slice(0, MAX_SHAPES);
  const model = { tables: tables.map((table) => table.model), groups };
  return heaviest.flatMap((entry, i) =>
    [...sampleQueries(model, [entry], 0, i)].flatMap((query) => [
      { query, weight: entry.weight },
      {
        query: { ...query, scans: query.scans.map((scan) => ({ ...scan, filters: [] })) },
        weight: UNFILTERED_WEIGHT * entry.weight,
      },
    ]),
  );
}

/** The queries that used a vector which depends on no constant. */
interface Uses {
  readonly first: Weighted;
  last: Weighted;
  weight: number;
}

function survey(space: Workspace, shared: SharedModel, queries: readonly Weighted[]) {
  let now = queries[0];
  const tables = new Map(shared.tables.map((table) => [table, new TableSurvey(table, () => now.weight)]));
  const vectors = new Map<LastingVector, Uses>();
  space.observer = (vector) => {
    const uses = vectors.get(vector) ?? { first: now, last: now, weight: now.weight };
    if (uses.last !== now) uses.weight += now.weight;
    uses.last = now;
    vectors.set(vector, uses);
  };
  const model = openModel(space, shared, (table) => tables.get(table) as TableSurvey);
  for (now of queries) {
    if (space.work > MAX_SURVEY_WORK) break;
    answerQuery(model, now.query);
  }
  space.observer = undefined;
  return { model, vectors, tables: [...tables.values()] };
}

function vectorCandidate(space: Workspace, vector: LastingVector, uses: Uses, needed: Set<Weighted>): Candidate {
  const bytes = CELL_BYTES * vector.cells + VECTOR_BYTES;
  return {
    bytes,
    price: bytes,
    benefit: () => uses.weight * vector.work,
    choose() {
      space.reserveFor(vector);
      space.machine.cells[vector.account + BYTES] += bytes;
      needed.add(uses.first);
    },
  };
}

function computeChosen(model: JoinModel, shared: SharedModel, needed: ReadonlySet<Weighted>): void {
  for (const { query } of needed) {
    answerQuery(model, query);
  }
  const unnamed = new Workspace(model.space.heap);
  for (const { tree, factors } of shared.tables)
    for (const factor of factors.flat()) if (tree) computeFactor(unnamed, tree, factor);
}

/** Adds factors to the model's tables, within a budget in bytes. */
export function materializeFactors(
  heap: Heap,
  shared: SharedModel,
  workload: readonly WorkloadEntry[],
  budget: number,
): SharedModel {
  const space = Workspace.surveying(heap);
  const { model, vectors, tables } = survey(space, shared, surveyQueries(shared, workload));
  const needed = new Set<Weighted>();
  const candidates = [
    ...tables.flatMap((table) => table.candidates(heap, shared.groups)),
    ...[...vectors].map(([vector, uses]) => vectorCandidate(space, vector, uses, needed)),
  ];
  const recurring = Math.floor(RECURRING_SHARE * budget);
  const bytes = spendBudget(candidates, budget - recurring);
  computeChosen(model, shared, needed);
  return { ...shared, materialized: space.save(recurring), factorBytes: bytes + recurring };
}
