import type { BuiltInPolicy } from '../../cache/policy/policies.js';
import type { Policy } from '../../cache/policy/policy.js';
import { AdaptiveCarrier } from './adaptive.js';
import { Carrier } from './carrier.js';
import { CustomCarrier } from './custom.js';
import {
  AgingLfuCarrier,
  ArcCarrier,
  GdsfCarrier,
  LfuCarrier,
  LirsCarrier,
  S3FifoCarrier,
  SieveCarrier,
} from './textbook.js';

const CARRIERS: Record<BuiltInPolicy | 'custom', new (policy: never) => Carrier> = {
  adaptive: AdaptiveCarrier,
  arc: ArcCarrier,
  custom: CustomCarrier,
  fifo: Carrier,
  gdsf: GdsfCarrier,
  lfu: LfuCarrier,
  'lfu-aging': AgingLfuCarrier,
  lirs: LirsCarrier,
  lru: Carrier,
  s3fifo: S3FifoCarrier,
  sieve: SieveCarrier,
};

/** It goes by name, since the policy may be of the other build. */
export function carrierOf(policy: Policy): Carrier {
  return new CARRIERS[policy.isAging ? 'lfu-aging' : (policy.name as BuiltInPolicy)](policy as never);
}
