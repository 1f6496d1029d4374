import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeFrame, frameReader } from '../../../bridge/server/wire/frames.js';

test('frames survive any chunking', () => {
  const frame = fc.record({
    version: fc.nat(9),
    kind: fc.nat(9),
    id: fc.nat(),
    database: fc.nat(),
    body: fc.uint8Array().map(Buffer.from),
  });
  fc.assert(
    fc.property(fc.array(frame), fc.integer({ min: 1, max: 60 }), (frames, size) => {
      const bytes = Buffer.concat(frames.map(encodeFrame));
      const read = frameReader();
      const found = [];
      for (let at = 0; at < bytes.length; at += size) found.push(...read(bytes.subarray(at, at + size)));
      expect(found).toEqual(frames);
    }),
  );
});

test('an oversized frame is refused from its header', () => {
  expect(() => frameReader()(Buffer.alloc(16, 0xff))).toThrow('over the limit');
});
