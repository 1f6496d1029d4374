import { LRUCache } from 'lru-cache';

export interface ReplyCache {
  get(request: string): Buffer | undefined;
  set(request: string, reply: Buffer): void;
}

/** About what an entry and two strings take beside their contents. */
const ENTRY_BYTES = 120;

/**
 * Replies by the bytes of their request. A backend sends only what its role may read, so a change of privileges makes
 * a different request.
 */
export function replyCache(maxBytes = 2 ** 22): ReplyCache {
  // Strings, since a Buffer would keep alive the whole pool that it was cut from.
  const replies = new LRUCache<string, string>({
    maxSize: maxBytes,
    maxEntrySize: Math.floor(maxBytes / 8),
    sizeCalculation: (reply, request) => ENTRY_BYTES + request.length + reply.length,
  });
  return {
    set: (request, reply) => void replies.set(request, reply.toString('latin1')),
    get(request) {
      const reply = replies.get(request);
      return reply === undefined ? undefined : Buffer.from(reply, 'latin1');
    },
  };
}
