/**
 * Saves the work in the address bar, for sharing. The address is updated only after a delay, so the work is also saved at once
 * in the tab's storage, and a reload loses nothing.
 */

import { deflateSync, inflateSync, strFromU8, strToU8 } from 'fflate';
import type { Work } from '../messages.ts';

/** The work, and whether its code may run. `allowed` is never part of a link, or a link could allow its own code. */
export interface Draft extends Work {
  readonly allowed: boolean;
}

const KEY = 'damasim.draft';
const PREFIX = '#1.';
/** Browsers limit how often the address may change. */
const LINK_DELAY_MS = 300;
/** Bounds the memory that unpacking a link can take. A larger link is cut off here, and so refused as damaged. */
const MOST_BYTES = 12e6;

export function linkTo({ scenario, code, scheduler }: Work): string {
  const packed = strFromU8(deflateSync(strToU8(JSON.stringify({ scenario, code, scheduler }))), true);
  return PREFIX + btoa(packed).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

/** Throws if the link is damaged. */
export function readLink(hash: string): Work {
  if (!hash.startsWith(PREFIX)) throw new Error('not a link of this version');
  const packed = strToU8(atob(hash.slice(PREFIX.length).replaceAll('-', '+').replaceAll('_', '/')), true);
  const { scenario, code, scheduler } = JSON.parse(strFromU8(inflateSync(packed, { out: new Uint8Array(MOST_BYTES) })));
  if ([scenario, code, scheduler].some((part) => typeof part !== 'string')) throw new Error('a part is missing');
  return { scenario, code, scheduler };
}

function store(draft: Draft): void {
  try {
    sessionStorage.setItem(KEY, JSON.stringify({ hash: location.hash, draft }));
  } catch {
    // Storage is off or full. The address bar still holds the work.
  }
}

/** What this tab was last editing, and whether that was at the present address. */
export function storedDraft(): { draft: Draft; isCurrent: boolean } | undefined {
  try {
    const { hash, draft } = JSON.parse(sessionStorage.getItem(KEY) ?? '');
    return { draft, isCurrent: hash === location.hash };
  } catch {
    return undefined;
  }
}

let timer: ReturnType<typeof setTimeout> | undefined;

export function saveNow(draft: Draft): void {
  clearTimeout(timer);
  history.replaceState(null, '', linkTo(draft));
  store(draft);
}

export function save(draft: Draft): void {
  store(draft);
  clearTimeout(timer);
  const { hash } = location;
  timer = setTimeout(() => location.hash === hash && saveNow(draft), LINK_DELAY_MS);
}
