import type { Answer } from '../../../planner/model/query.js';
import { PROTOCOL_VERSION } from './frames.js';
import { Writer } from './writer.js';

/* What a reply says after the model version. After the last two, the backend need not ask again. */
export const ESTIMATES = 0;
export const SAMPLE_WANTED = 1;
export const NOTHING_TO_ADD = 2;
export const NO_MODEL = 3;
export const EXCLUDED = 4;

const [IS_JUDGED, IS_KNOWN] = [1, 2];
const KIND_AT = 4;
/** The model version, the kind, the grouping, the tuple fraction, five more numbers and seven counts. */
const FIXED_BYTES = 83;
const USUAL_BYTES = 2 ** 16;

/** Making a writer takes longer than writing most replies. */
const usual = new Writer(USUAL_BYTES);

function sizeOf({
  judged,
  semiJoinFactors,
  links,
  logSelectivities,
  probes,
  joinFilters,
  parameters,
  matches,
}: Answer): number {
  let size = FIXED_BYTES + 5 * links.length + 16 * logSelectivities.size;
  size += 8 * (joinFilters?.length ?? 0) + 24 * ((parameters?.length ?? 0) + (matches?.length ?? 0));
  for (const flags of judged) size += flags.length;
  return size + 24 * (semiJoinFactors?.length ?? 0) + 13 * (probes?.length ?? 0);
}

function writeSubjoins(out: Writer, { logSelectivities, upperRatios }: Answer, withRatios: boolean): void {
  const sets = new Uint32Array(logSelectivities.size);
  let count = 0;
  for (const scans of logSelectivities.keys()) sets[count++] = scans;
  sets.sort();
  out.u32(count);
  for (let i = 0; i < count; i++) {
    out.u32(sets[i]);
    out.f64(logSelectivities.get(sets[i]) as number);
    if (withRatios) out.f32(upperRatios?.get(sets[i]) ?? 1);
  }
}

function writeProbes(out: Writer, { probes = [] }: Answer): void {
  out.u32(probes.length);
  for (const { outer, scan, share } of probes.toSorted((a, b) => a.outer - b.outer || a.scan - b.scan)) {
    out.u32(outer);
    out.u8(scan);
    out.f64(share);
  }
}

function writeFilters(out: Writer, { judged }: Answer, known: Answer['judged']): void {
  for (let scan = 0; scan < judged.length; scan++)
    for (let i = 0; i < judged[scan].length; i++)
      out.u8((judged[scan][i] ? IS_JUDGED : 0) | (known.length > 0 && known[scan][i] ? IS_KNOWN : 0));
}

function writeClauseShares(out: Writer, { joinFilters = [], semiJoinFactors = [], parameters = [] }: Answer): void {
  out.u8(joinFilters.length);
  for (const share of joinFilters) out.f64(share ?? -1);
  out.u8(semiJoinFactors.length);
  for (const found of semiJoinFactors) out.f64(found?.joinedFanOut ?? 0);
  out.u8(parameters.length);
  for (const shares of parameters)
    for (const share of [shares?.expected, shares?.typical, shares?.most]) out.f64(share ?? -1);
}

function writeSubqueryAnswers(out: Writer, { matches = [], havingShare, window, walk }: Answer): void {
  out.u8(matches.length);
  for (const found of matches) {
    out.f64(found?.matched ?? -1);
    out.f64(found?.fanOut ?? 0);
    out.f64(found?.innerRows ?? 0);
  }
  out.f64(havingShare ?? -1);
  out.f64(window?.kept ?? 0);
  out.f64(window?.rows ?? 0);
  out.f64(walk?.rows ?? 0);
  out.f64(walk?.rounds ?? 1);
}

function writeEstimates(out: Writer, answer: Answer, version: number): void {
  const isFirst = version === 1;
  for (const found of answer.semiJoinFactors ?? []) {
    out.f64(found?.matched ?? -1);
    out.f64(found?.fanOut ?? 0);
  }
  out.f64(answer.grouping?.groups ?? 0);
  out.f64(answer.grouping?.rows ?? 0);
  if (!isFirst) out.f64(answer.tupleFraction ?? -1);
  if (version >= 3) {
    writeClauseShares(out, answer);
    writeSubqueryAnswers(out, answer);
  }
  out.u16(answer.links.length);
  for (const { equality, scans } of answer.links) {
    out.u8(equality);
    out.u32(scans);
  }
  writeSubjoins(out, answer, !isFirst);
  if (!isFirst) writeProbes(out, answer);
}

/** Without an answer, the backend plans as stock. `known` is from `Estimator.knownFilters`, and needs protocol 3. */
export function encodeReply(
  modelVersion: number,
  answer: Answer | number = NOTHING_TO_ADD,
  version = PROTOCOL_VERSION,
  known: Answer['judged'] = [],
): Buffer {
  const isFirst = version === 1;
  const size = typeof answer === 'number' ? KIND_AT + 1 : sizeOf(answer);
  const out = size > USUAL_BYTES ? new Writer(size) : usual;
  out.at = 0;
  out.u32(modelVersion);
  if (!isFirst) out.u8(typeof answer === 'number' ? answer : ESTIMATES);
  if (typeof answer !== 'number') {
    writeFilters(out, answer, known);
    writeEstimates(out, answer, version);
  }
  return out.written();
}

export const hasEstimates = (reply: Buffer) => reply.length > KIND_AT + 1;

/** A copy of a reply with estimates that also asks for a sample of the statement's plans. Protocol 1 cannot. */
export function wantingSample(reply: Buffer): Buffer {
  return Buffer.from(reply).fill(SAMPLE_WANTED, KIND_AT, KIND_AT + 1);
}
