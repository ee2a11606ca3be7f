import type { Protocol } from '../sim/link.ts';
import { dvbRcs } from './dvb-rcs/index.ts';
import { wimaxMesh } from './wimax/mesh/index.ts';
import { wimaxPmp } from './wimax/pmp/index.ts';

export const protocols: readonly Protocol[] = [dvbRcs, wimaxPmp, wimaxMesh];
