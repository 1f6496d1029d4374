export interface ReplyCache {
  get(request: string): Buffer | undefined;
  set(request: string, reply: Buffer): void;
}

/** About what a Map entry and two strings take beside their contents. */
const ENTRY_BYTES = 120;

/**
 * Replies by the bytes of their request. A backend sends only what its role may read, so a change of privileges makes
 * a different request. When the newer half is full, the older half is dropped.
 */
export function replyCache(maxBytes = 2 ** 23): ReplyCache {
  // A Buffer would keep alive the whole pool that it was cut from.
  let [newer, older] = [new Map<string, string>(), new Map<string, string>()];
  let bytes = 0;
  function keep(request: string, reply: string): void {
    if (bytes > maxBytes / 2) [newer, older, bytes] = [new Map(), newer, 0];
    newer.set(request, reply);
    bytes += ENTRY_BYTES + request.length + reply.length;
  }
  return {
    set: (request, reply) => keep(request, reply.toString('latin1')),
    get(request) {
      const recent = newer.get(request);
      const reply = recent ?? older.get(request);
      if (reply === undefined) return undefined;
      if (recent === undefined) keep(request, reply);
      return Buffer.from(reply, 'latin1');
    },
  };
}
