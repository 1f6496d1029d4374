/* What the sidecar keeps of a stored version, to tell which shards it has and to read any of them. */

import type { WorkloadEntry } from '../../../planner/model/query.js';
import { entriesOn, totalWeight } from '../../../planner/model/workload.js';
import type { Client } from '../../postgres/connect/connection.js';
import {
  type Contents,
  contentsFor,
  contentsOf,
  digestsIn,
  type EncodedModel,
  encodeContents,
  totalOf,
} from '../../postgres/store/model-format.js';
import type { Basis, TableBasis, Version } from '../../postgres/store/models.js';
import { readPieces } from '../../postgres/store/pieces.js';
import { covers, type Need, needsOf } from './layout.js';

export interface StoredShard {
  /** The same for as long as its tables and groups are. */
  readonly name: string;
  readonly tables: ReadonlySet<number>;
  readonly basis: readonly TableBasis[];
  readonly workload: readonly WorkloadEntry[];
  readonly weight: number;
  readonly memory: number;
  read(client: Client): Promise<EncodedModel>;
}

export interface StoredVersion extends Version {
  readonly needs: readonly Need[];
  shardOf(tables: ReadonlySet<number>): StoredShard;
}

/** A model of an earlier release cannot be read in part, and does not say what it takes. */
function wholeVersion(version: Version, encoded: EncodedModel, { tables: basis, workload }: Basis): StoredVersion {
  const whole = { name: version.stamp, basis, workload, weight: 0, memory: 0, read: async () => encoded };
  // No table has the OID 0, so even a model of no tables is a need.
  return { ...version, needs: [[0, ...basis.map(({ id }) => id)]], shardOf: (tables) => ({ ...whole, tables }) };
}

function versionInPieces(version: Version, all: Contents, { tables: bases, workload }: Basis): StoredVersion {
  const entries = new Map(all.tables.map((entry, place) => [entry.id, { entry, place }]));
  const basisOf = new Map(bases.map((basis) => [basis.id, basis]));
  const modelled = ({ shape }: WorkloadEntry) => shape.scans.map(({ table }) => table).filter((id) => entries.has(id));
  return {
    ...version,
    needs: needsOf(all, workload),
    shardOf(tables) {
      const own = [...tables].flatMap((id) => entries.get(id) ?? []).sort((a, b) => a.place - b.place);
      const contents = contentsFor(
        own.map(({ entry }) => entry),
        all,
      );
      const touching = new Set([...tables].flatMap((id) => entriesOn(workload, id)));
      const served = [...touching].filter((entry) => covers(tables, modelled(entry)));
      return {
        name: digestsIn(contents).sort().join(),
        tables,
        basis: [...tables].flatMap((id) => basisOf.get(id) ?? []),
        workload: served,
        weight: totalWeight(served),
        memory: totalOf(contents, 'memory'),
        read: async (client) => encodeContents(contents, await readPieces(client, digestsIn(contents))),
      };
    },
  };
}

/** Fails if the version's contents cannot be read. */
export async function openVersion(version: Version, encoded: EncodedModel, basis: Basis): Promise<StoredVersion> {
  const contents = await contentsOf(encoded);
  return contents?.tables.length ? versionInPieces(version, contents, basis) : wholeVersion(version, encoded, basis);
}
