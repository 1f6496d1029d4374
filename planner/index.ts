export { type NamedNetwork, parseBif } from './inference/bif/bif.js';
export { type NamedQuery, resolveQuery } from './inference/bif/named-query.js';
export { createEngine, type Engine, type EngineOptions, type Result } from './inference/dense/engine.js';
export type { Materialization } from './inference/network/materialization.js';
export type { Evidence, Factor, Network, Shape, Variable } from './inference/network/network.js';
export { networkOrder } from './inference/order/elimination-tree.js';
export type { WeightedShape } from './materialize/benefit.js';
export { chooseMaterializations, type MaterializeOptions } from './materialize/choose.js';
export { chooseShrunkNetworks } from './materialize/lattice.js';
