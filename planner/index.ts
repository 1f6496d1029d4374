export { createEngine, type Engine, type Materialization } from './inference/engine.js';
export type { Evidence, Factor, Network, Shape, Variable } from './inference/network.js';
export type { WeightedShape } from './materialize/benefit.js';
export { chooseMaterializations } from './materialize/choose.js';
