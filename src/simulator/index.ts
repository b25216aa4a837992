export type { InputFormat, TraceFormat } from './formats/formats.js';
export type { ReadTraceConfig, ReadTraceOptions } from './read-options.js';
export { readTrace } from './read-trace.js';
export {
  recordTrace,
  type Recording,
  type RecordingSummary,
  type RecordOptions,
} from './recording/record-trace.js';
export type { ContenderCache, ContenderFactory } from './replay/contender.js';
export {
  simulate,
  type SimulateConfig,
  type SimulatedPolicy,
  type SimulateOptions,
  type Simulation,
  type SimulationResult,
} from './replay/simulate.js';
export { TraceError } from './trace-error.js';
export { traceOf } from './trace/trace-of.js';
export type { Trace, TraceSource } from './trace/trace.js';
export { generateTrace, type WorkloadName, type WorkloadOptions } from './trace/workloads.js';
