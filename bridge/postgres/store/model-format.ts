import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { encode } from '@msgpack/msgpack';
import type { KeyGroup } from '../../../planner/model/keys.js';
import type { Model, TableModel } from '../../../planner/model/model.js';
import { pack, unpack, unpackLarge } from './packing.js';

/** Each format only adds fields that may be left out, so the earlier ones need no conversion. */
const MODEL_FORMAT = 3;

export interface EncodedModel {
  readonly format: number;
  readonly checksum: Buffer;
  readonly body: Buffer;
}

/**
 * A body is a series of gzip members, one for each table and each key group, whose headers say what they are. So a
 * rebuild can carry a piece over to the next version without decoding it, and can `unpack` one piece alone.
 */
export interface ModelPieces {
  /** By id. */
  readonly tables: ReadonlyMap<number, Uint8Array>;
  readonly groups: readonly Uint8Array[];
}

const [FRAME, TABLE, GROUP] = [0, 1, 2];
/** Where a member's header has its flags, its extra field, and what that holds. */
const [FLAGS_AT, EXTRA_AT, ROLE_AT, BYTES_AT, ID_AT, DATA_AT] = [3, 10, 16, 17, 21, 25];
const HAS_EXTRA = 4;
const EXTRA = Buffer.from([DATA_AT - EXTRA_AT - 2, 0, ...Buffer.from('PB'), DATA_AT - ROLE_AT, 0]);
const [MAP_OF_TWO, LONG_ARRAY] = [0x82, 0xdd];

function labelled(member: Buffer, role: number, id = 0): Buffer {
  const label = Buffer.alloc(DATA_AT - ROLE_AT);
  const piece = Buffer.concat([member.subarray(0, EXTRA_AT), EXTRA, label, member.subarray(EXTRA_AT)]);
  piece[FLAGS_AT] = HAS_EXTRA;
  piece[ROLE_AT] = role;
  piece.writeUInt32LE(piece.length, BYTES_AT);
  piece.writeUInt32LE(id >>> 0, ID_AT);
  return piece;
}

export const tablePiece = async (table: TableModel) => labelled(await pack(table), TABLE, table.id);

export const groupPiece = async (group: KeyGroup) => labelled(await pack(group), GROUP);

/** The MessagePack that leads up to the items of one of the model's two lists. */
function listOpening(before: readonly number[], name: keyof Model, length: number): Buffer {
  const bytes = Buffer.from([...before, ...encode(name), LONG_ARRAY, 0, 0, 0, 0]);
  bytes.writeUInt32BE(length, bytes.length - 4);
  return labelled(gzipSync(bytes), FRAME);
}

const checksumOf = (body: Buffer) => createHash('sha256').update(body).digest();

export function joinPieces(tables: readonly Uint8Array[], groups: readonly Uint8Array[]): EncodedModel {
  const body = Buffer.concat([
    listOpening([MAP_OF_TWO], 'tables', tables.length),
    ...tables,
    listOpening([], 'groups', groups.length),
    ...groups,
  ]);
  return { format: MODEL_FORMAT, checksum: checksumOf(body), body };
}

export async function encodeModel(model: Model): Promise<EncodedModel> {
  const [tables, groups]: Buffer[][] = [[], []];
  for (const table of model.tables) tables.push(await tablePiece(table));
  for (const group of model.groups) groups.push(await groupPiece(group));
  return joinPieces(tables, groups);
}

function checkedBody({ format, checksum, body }: EncodedModel): Buffer {
  if (!(format >= 1 && format <= MODEL_FORMAT))
    throw new Error(`it has format ${format}, and this release reads formats 1 to ${MODEL_FORMAT}. Upgrade pg-bayes.`);
  if (!checksumOf(body).equals(checksum)) throw new Error('its checksum is wrong. Run pg-bayes rebuild.');
  // One that was posted to a thread is a plain Uint8Array.
  return Buffer.from(body.buffer, body.byteOffset, body.length);
}

export const decodeModel = async (encoded: EncodedModel) => unpackLarge<Model>(checkedBody(encoded));

/** The body of an earlier format is one member, so it is encoded again. */
export async function piecesOf(encoded: EncodedModel): Promise<ModelPieces> {
  const stored = checkedBody(encoded);
  const body = stored[FLAGS_AT] === HAS_EXTRA ? stored : (await encodeModel(await unpackLarge(stored))).body;
  const pieces = { tables: new Map<number, Buffer>(), groups: [] as Buffer[] };
  for (let at = 0; at < body.length; ) {
    const piece = body.subarray(at, at + body.readUInt32LE(at + BYTES_AT));
    const id = piece.readUInt32LE(ID_AT);
    if (piece[ROLE_AT] === TABLE) pieces.tables.set(id, piece);
    if (piece[ROLE_AT] === GROUP) pieces.groups.push(piece);
    at += piece.length;
  }
  return pieces;
}

export async function tableIn(pieces: ModelPieces | undefined, id: number): Promise<TableModel | undefined> {
  const piece = pieces?.tables.get(id);
  return piece && unpack<TableModel>(piece);
}

/** The model of some tables, with the groups that they are members of. Nothing else is decoded. */
export async function decodeTables(encoded: EncodedModel, ids: Iterable<number>): Promise<Model> {
  const pieces = await piecesOf(encoded);
  const found: TableModel[] = [];
  for (const id of ids) if (pieces.tables.has(id)) found.push((await tableIn(pieces, id)) as TableModel);
  const places = [...new Set(found.flatMap(({ keys }) => keys.map(({ group }) => group)))].sort((a, b) => a - b);
  const groups: KeyGroup[] = [];
  for (const place of places) groups.push(await unpack(pieces.groups[place]));
  const renumbered = ({ keys }: TableModel) => keys.map((key) => ({ ...key, group: places.indexOf(key.group) }));
  return { tables: found.map((table) => ({ ...table, keys: renumbered(table) })), groups };
}
