import type { Protocol } from '../sim/protocol.ts';
import { dvbRcs } from './dvb-rcs/index.ts';
import { wimaxPmp } from './wimax/pmp.ts';

export const protocols: readonly Protocol[] = [dvbRcs, wimaxPmp];
