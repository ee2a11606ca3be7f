import type { RequesterFactory } from '../../sim/contracts/requester.ts';

/** A scenario as plain data: what its YAML file holds. Quantities are text with a unit, such as '64 kbit/s'. */
export interface Scenario {
  description?: string;
  duration: string;
  warmup?: string;
  seed?: number;
  replication?: number;
  load?: number;
  scheduler?: string | { use: string; options?: Record<string, unknown>; label?: string };
  oracle?: boolean;
  segments?: { name: string; minRate?: string; maxRate?: string; priority?: number }[];
  classLimits?: { class: string; minRate?: string; maxRate?: string }[];
  rainCells?: { name: string; [key: string]: unknown }[];
  link: { protocol: string; [key: string]: unknown };
  terminals: ScenarioTerminal[];
}

export interface ScenarioTerminal {
  name: string;
  count?: number;
  mode?: string;
  channel?: {
    snr?: string;
    snrSpread?: string;
    margin?: string;
    hysteresis?: string;
    attenuation?: Record<string, unknown>;
    errors?: string;
    errorSlope?: string;
    errorRate?: number;
    fading?: { type: string; doppler: string; kFactor?: string };
  };
  segment?: string;
  carrierGroup?: string;
  parent?: string;
  distance?: string;
  maxRate?: string;
  flows?: ScenarioFlow[];
  [key: string]: unknown;
}

export interface ScenarioFlow {
  name?: string;
  class: string;
  priority?: number;
  buffer?: string;
  deadline?: string;
  dropLate?: boolean;
  calls?: { meanIdle: string; meanHold: string };
  minRate?: string;
  maxRate?: string;
  /** A program may give the plugin itself in place of its path. */
  requester?: string | RequesterFactory | { use?: string | RequesterFactory; options?: Record<string, unknown> };
  traffic: { type: string; [key: string]: unknown };
  [key: string]: unknown;
}
