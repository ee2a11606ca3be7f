/**
 * A worker that can reach neither the page nor the network.
 *
 * A sandboxed iframe starts the worker, so the worker has its own origin and none of the page's storage. Like any worker,
 * it has no DOM, navigation or WebRTC. It inherits the page's content security policy, as would any worker that it starts,
 * and that policy allows no network request. The policy is written in the page itself, so it applies on any web host.
 */

import type { Jobs, Reply } from '../messages.ts';
import { builtIn } from './built-in.ts';
import { element } from './dom.ts';

export class Sandbox {
  private readonly channel = new MessageChannel();
  private readonly frame = element('iframe', { hidden: true, srcdoc: `<script>${builtIn.frameScript}</script>` });
  /** For each job that is under way, a function that rejects its promise. */
  private readonly abandon = new Set<() => void>();

  constructor() {
    this.frame.setAttribute('sandbox', 'allow-scripts');
    this.frame.onload = () => this.frame.contentWindow?.postMessage(builtIn.workerScript, '*', [this.channel.port2]);
    document.body.append(this.frame);
  }

  ask<Name extends keyof Jobs>(
    name: Name,
    args: Parameters<Jobs[Name]>,
    onProgress?: (share: number) => void,
  ): ReturnType<Jobs[Name]> {
    const { port1: replies, port2 } = new MessageChannel();
    this.channel.port1.postMessage({ name, args }, [port2]);
    return new Promise<unknown>((resolve, reject) => {
      const end = (): void => {
        replies.close();
        this.abandon.delete(abandon);
      };
      const abandon = (): void => {
        end();
        reject(new DOMException('Stopped.', 'AbortError'));
      };
      this.abandon.add(abandon);
      replies.onmessage = ({ data }: MessageEvent<Reply>) => {
        if ('progress' in data) return onProgress?.(Number(data.progress) || 0);
        end();
        if ('value' in data) resolve(data.value);
        else reject(new Error(String(data.failure)));
      };
    }) as ReturnType<Jobs[Name]>;
  }

  /** Removing the iframe makes the browser end its worker, even one that is in an endless loop. */
  close(): void {
    this.frame.remove();
    for (const abandon of this.abandon) abandon();
  }
}
