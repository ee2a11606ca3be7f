import { type BuiltInRequester, backlog } from '../../sim/link.ts';
import { grantSize } from './grant-size.ts';
import { opensand } from './opensand.ts';
import { rbdc } from './rbdc.ts';
import { sns3 } from './sns3.ts';

export const requesters: readonly BuiltInRequester[] = [backlog, rbdc, grantSize, sns3, opensand];
