export { type NamedNetwork, parseBif } from './inference/bif.js';
export { networkOrder } from './inference/elimination-tree.js';
export { createEngine, type Engine, type EngineOptions, type Result } from './inference/engine.js';
export type { Materialization } from './inference/materialization.js';
export { type NamedQuery, resolveQuery } from './inference/named-query.js';
export type { Evidence, Factor, Network, Shape, Variable } from './inference/network.js';
export type { WeightedShape } from './materialize/benefit.js';
export { chooseMaterializations, type MaterializeOptions } from './materialize/choose.js';
export { chooseShrunkNetworks } from './materialize/lattice.js';
