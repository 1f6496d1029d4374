import type { Answer } from '../../../planner/model/query.js';
import { PROTOCOL_VERSION } from './frames.js';

/** What a reply says after the model version. With the last two, the backend need not ask again. */
export const [ESTIMATES, SAMPLE_WANTED, NOTHING_TO_ADD, NO_MODEL, EXCLUDED] = [0, 1, 2, 3, 4];

/** Without an answer, the backend plans as stock. */
export function encodeReply(
  modelVersion: number,
  answer: Answer | number = NOTHING_TO_ADD,
  version = PROTOCOL_VERSION,
): Buffer {
  const isFirst = version === 1;
  if (typeof answer === 'number') {
    const bytes = Buffer.from([0, 0, 0, 0, answer]);
    bytes.writeUInt32BE(modelVersion);
    return isFirst ? bytes.subarray(0, 4) : bytes;
  }

  const {
    judged,
    semiJoinFactors = [],
    grouping,
    tupleFraction = -1,
    links,
    logSelectivities,
    upperRatios,
    probes = [],
  } = answer;
  const filters = judged.reduce((sum, { length }) => sum + length, 0);
  const bytes = Buffer.allocUnsafe(
    39 + filters + 16 * semiJoinFactors.length + 5 * links.length + 16 * logSelectivities.size + 13 * probes.length,
  );
  let at = bytes.writeUInt32BE(modelVersion, 0);
  if (!isFirst) bytes[at++] = ESTIMATES;
  for (const flags of judged) for (const flag of flags) bytes[at++] = Number(flag);
  for (const found of semiJoinFactors)
    at = bytes.writeDoubleBE(found?.fanOut ?? 0, bytes.writeDoubleBE(found?.matched ?? -1, at));
  at = bytes.writeDoubleBE(grouping?.rows ?? 0, bytes.writeDoubleBE(grouping?.groups ?? 0, at));
  if (!isFirst) at = bytes.writeDoubleBE(tupleFraction, at);
  at = bytes.writeUInt16BE(links.length, at);
  for (const { equality, scans } of links) at = bytes.writeUInt32BE(scans, bytes.writeUInt8(equality, at));
  at = bytes.writeUInt32BE(logSelectivities.size, at);
  for (const scans of [...logSelectivities.keys()].sort((a, b) => a - b)) {
    at = bytes.writeDoubleBE(logSelectivities.get(scans) as number, bytes.writeUInt32BE(scans, at));
    if (!isFirst) at = bytes.writeFloatBE(upperRatios?.get(scans) ?? 1, at);
  }
  if (isFirst) return bytes.subarray(0, at);
  at = bytes.writeUInt32BE(probes.length, at);
  for (const { outer, scan, share } of probes.toSorted((a, b) => a.outer - b.outer || a.scan - b.scan))
    at = bytes.writeDoubleBE(share, bytes.writeUInt8(scan, bytes.writeUInt32BE(outer, at)));
  return bytes;
}
