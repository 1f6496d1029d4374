import { createHash } from 'node:crypto';
import type { KeyGroup } from '../../../planner/model/keys.js';
import { groupMemory, tableMemory } from '../../../planner/model/memory.js';
import type { Model, TableModel } from '../../../planner/model/model.js';
import { pack, unpack, unpackLarge } from './packing.js';

/**
 * Up to the first of these, a body is the whole model, and each format only adds fields that may be left out. In the
 * second, it is the model's contents.
 */
const [WHOLE_FORMAT, PIECES_FORMAT] = [3, 4];

/** One table or key group. Equal ones have equal digests, so the versions that have one in common store it once. */
export interface Piece {
  readonly digest: string;
  readonly body: Uint8Array;
}

export interface Entry {
  readonly digest: string;
  /** What its piece takes, and about what it takes once it is loaded. */
  readonly bytes: number;
  readonly memory: number;
}

export interface TableEntry extends Entry {
  readonly id: number;
  /** The place of each of its keys' groups. Its piece does not say, and so stays the same when other groups come. */
  readonly groups: readonly number[];
}

export interface Contents {
  readonly tables: readonly TableEntry[];
  readonly groups: readonly Entry[];
}

export interface EncodedModel {
  readonly format: number;
  readonly checksum: Buffer;
  readonly body: Buffer;
  /** Some or all of the pieces that its contents name. */
  readonly pieces?: readonly Piece[];
}

export interface StorableModel extends EncodedModel {
  /** Of all the pieces that its contents name. A piece that no version names is dropped. */
  readonly digests: readonly string[];
}

const checksumOf = (body: Uint8Array) => createHash('sha256').update(body).digest();
const digestOf = (body: Uint8Array) => checksumOf(body).toString('hex', 0, 16);
const damaged = () => new Error('its checksum is wrong. Run pg-bayes rebuild.');

export const digestsIn = ({ tables, groups }: Contents) => [...tables, ...groups].map(({ digest }) => digest);

export const totalOf = ({ tables, groups }: Contents, size: 'bytes' | 'memory') =>
  [...tables, ...groups].reduce((sum, entry) => sum + entry[size], 0);

async function pieceOf(data: TableModel | KeyGroup, memory: number): Promise<Piece & Entry> {
  const body = await pack(data);
  return { digest: digestOf(body), body, bytes: body.length, memory };
}

export async function tablePiece(table: TableModel): Promise<Piece & TableEntry> {
  const piece = await pieceOf({ ...table, keys: table.keys.map((key) => ({ ...key, group: 0 })) }, tableMemory(table));
  return { ...piece, id: table.id, groups: table.keys.map(({ group }) => group) };
}

export const groupPiece = (group: KeyGroup) => pieceOf(group, groupMemory(group));

async function encoded(format: number, data: Model | Contents): Promise<EncodedModel> {
  const body = await pack(data);
  return { format, checksum: checksumOf(body), body };
}

/** As one document. */
export async function encodeModel(model: Model): Promise<StorableModel> {
  return { ...(await encoded(WHOLE_FORMAT, model)), digests: [] };
}

export async function encodeContents({ tables, groups }: Contents, pieces: readonly Piece[]): Promise<StorableModel> {
  const contents = {
    tables: tables.map(({ digest, bytes, memory, id, groups: own }) => ({ digest, bytes, memory, id, groups: own })),
    groups: groups.map(({ digest, bytes, memory }) => ({ digest, bytes, memory })),
  };
  return { ...(await encoded(PIECES_FORMAT, contents)), digests: digestsIn(contents), pieces };
}

export async function encodeInPieces(model: Model): Promise<StorableModel> {
  const [tables, groups]: [(Piece & TableEntry)[], (Piece & Entry)[]] = [[], []];
  for (const table of model.tables) tables.push(await tablePiece(table));
  for (const group of model.groups) groups.push(await groupPiece(group));
  return encodeContents({ tables, groups }, [...tables, ...groups]);
}

function checkedBody({ format, checksum, body }: EncodedModel): Buffer {
  if (!(format >= 1 && format <= PIECES_FORMAT))
    throw new Error(`it has format ${format}, and this release reads formats 1 to ${PIECES_FORMAT}. Upgrade pg-bayes.`);
  if (!checksumOf(body).equals(checksum)) throw damaged();
  // One that was posted to a thread is a plain Uint8Array.
  return Buffer.from(body.buffer, body.byteOffset, body.length);
}

/** Returns nothing for a model that is one document. */
export async function contentsOf(model: EncodedModel): Promise<Contents | undefined> {
  return model.format === PIECES_FORMAT ? unpack<Contents>(checkedBody(model)) : undefined;
}

function decodePiece<T>({ digest }: Entry, body: Uint8Array | undefined): Promise<T> {
  if (!body || digestOf(body) !== digest) throw damaged();
  return unpack<T>(body);
}

export async function decodeTable(entry: TableEntry, body: Uint8Array | undefined): Promise<TableModel> {
  const table = await decodePiece<TableModel>(entry, body);
  return { ...table, keys: table.keys.map((key, i) => ({ ...key, group: entry.groups[i] })) };
}

export async function decodeModel(model: EncodedModel): Promise<Model> {
  const contents = await contentsOf(model);
  if (!contents) return unpackLarge<Model>(checkedBody(model));
  const bodies = new Map(model.pieces?.map(({ digest, body }) => [digest, body]));
  const [tables, groups]: [TableModel[], KeyGroup[]] = [[], []];
  for (const entry of contents.tables) tables.push(await decodeTable(entry, bodies.get(entry.digest)));
  for (const entry of contents.groups) groups.push(await decodePiece(entry, bodies.get(entry.digest)));
  return { tables, groups };
}

/** The contents of some tables, with the groups that they are members of. */
export function contentsFor(tables: readonly TableEntry[], { groups }: Contents): Contents {
  const places = [...new Set(tables.flatMap((table) => table.groups))].sort((a, b) => a - b);
  return {
    tables: tables.map((table) => ({ ...table, groups: table.groups.map((group) => places.indexOf(group)) })),
    groups: places.map((place) => groups[place]),
  };
}
