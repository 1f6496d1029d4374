/** A server keeps its old library until it restarts, so the sidecar still speaks every earlier version. */
export const PROTOCOL_VERSION = 3;
const HEADER_BYTES = 16;
export const MAX_BODY_BYTES = 4 * 1024 * 1024;

export const ASK_ESTIMATES = 1;
export const ASK_MODEL_VERSION = 2;
export const TELL_SAMPLE = 3;

export interface Frame {
  readonly version: number;
  readonly kind: number;
  readonly id: number;
  readonly database: number;
  readonly body: Buffer;
}

/** Returns a function that takes a stream's chunks and gives the frames that each completes. */
export function frameReader(): (chunk: Buffer) => Frame[] {
  let chunks: Buffer[] = [];
  let buffered = 0;
  let needed = HEADER_BYTES;
  return (chunk) => {
    chunks.push(chunk);
    buffered += chunk.length;
    const frames: Frame[] = [];
    while (buffered >= needed) {
      const bytes = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      const length = bytes.readUInt32BE(0);
      if (length > MAX_BODY_BYTES) throw new RangeError(`a frame of ${length} bytes is over the limit`);
      needed = HEADER_BYTES + length;
      chunks = [bytes];
      if (buffered < needed) break;
      frames.push({
        version: bytes.readUInt16BE(4),
        kind: bytes.readUInt16BE(6),
        id: bytes.readUInt32BE(8),
        database: bytes.readUInt32BE(12),
        body: bytes.subarray(HEADER_BYTES, needed),
      });
      buffered -= needed;
      chunks = buffered > 0 ? [bytes.subarray(needed)] : [];
      needed = HEADER_BYTES;
    }
    return frames;
  };
}

export const encodeFrame = (frame: Frame) => frameWithBody(frame, frame.body);

/** A frame with the header of another, as a reply has. */
export function frameWithBody({ version, kind, id, database }: Frame, body: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + body.length);
  bytes.writeUInt32BE(body.length, 0);
  bytes.writeUInt16BE(version, 4);
  bytes.writeUInt16BE(kind, 6);
  bytes.writeUInt32BE(id, 8);
  bytes.writeUInt32BE(database, 12);
  bytes.set(body, HEADER_BYTES);
  return bytes;
}
