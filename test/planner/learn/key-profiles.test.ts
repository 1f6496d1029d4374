import { expect, test } from 'vitest';
import { keyProfiles } from '../../../planner/learn/keys/key-profiles.js';
import { classRows } from '../../../planner/model/keys.js';

test('a group that folds have given many classes still has profiles that 16 bits can number, with all its rows', () => {
  const [classes, each] = [600, 130];
  const classOf = Uint16Array.from({ length: classes * each }, (_, key) => Math.floor(key / each));
  const counts = Uint32Array.from(classOf, (_, key) => 1000 + (key % each));
  const profiles = keyProfiles([counts], Float64Array.from(counts), classOf, new Float64Array(counts.length).fill(1));
  expect(profiles.keys.length).toBeLessThanOrEqual(2 ** 16);
  expect(classRows(profiles, classes, 0)[classes - 1] / (each * 1064.5)).toBeCloseTo(1, 4);
});
