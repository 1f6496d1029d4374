export interface ReplyCache {
  get(request: string): Buffer | undefined;
  set(request: string, reply: Buffer): void;
}

/** About what a Map entry, a string and a Buffer take beside their contents. */
const ENTRY_BYTES = 200;

/**
 * Replies by the bytes of their request. A backend sends only what its role may read, so a change of privileges makes
 * a different request. When the newer half is full, the older half is dropped.
 */
export function replyCache(maxBytes = 2 ** 23): ReplyCache {
  let [newer, older] = [new Map<string, Buffer>(), new Map<string, Buffer>()];
  let bytes = 0;
  function set(request: string, reply: Buffer): void {
    if (bytes > maxBytes / 2) [newer, older, bytes] = [new Map(), newer, 0];
    newer.set(request, reply);
    bytes += ENTRY_BYTES + request.length + reply.length;
  }
  return {
    set,
    get(request) {
      if (!newer.has(request) && older.has(request)) set(request, older.get(request) as Buffer);
      return newer.get(request);
    },
  };
}
