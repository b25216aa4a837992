export type { TraceFormat } from './formats/formats.js';
export type { ContenderCache, ContenderFactory } from './players.js';
export { readTrace, type ReadTraceOptions } from './read-trace.js';
export { recordTrace, type Recording, type RecordingSummary, type RecordOptions } from './record-trace.js';
export {
  simulate,
  type SimulateConfig,
  type SimulatedPolicy,
  type SimulateOptions,
  type Simulation,
  type SimulationResult,
} from './simulate.js';
export { TraceError } from './trace-error.js';
export { traceOf } from './trace-of.js';
export type { Trace } from './trace.js';
export { generateTrace, type WorkloadName, type WorkloadOptions } from './workloads.js';
