import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { drawFrame, drawLane } from '../../playground/page/player-drawing.ts';

/** An argument takes 8 B of the stack, so Node's 984 kB hold about 125,000. */
const MANY = 140_000;

/** Just enough of an element. A real one makes these tests take ten seconds. */
class Node {
  children = [];
  style = {};
  setAttribute(name, value) {
    if (name === 'class') this.className = value;
  }
  append(...children) {
    for (const child of children) this.children.push(child);
  }
}
const countIn = ({ className, children = [] }, name) =>
  children.reduce((count, child) => count + countIn(child, name), Number(className === name));

beforeEach(() => {
  const create = () => new Node();
  vi.stubGlobal('document', { createElement: create, createElementNS: create, createDocumentFragment: create });
});
afterEach(() => vi.unstubAllGlobals());

it('draws a frame with more bursts than a call can take arguments', () => {
  const blocks = Array(MANY).fill({ carrier: 0, start: 0, length: 0.1, colour: 'red', empty: false });
  expect(countIn(drawFrame(blocks, 1, 26.5), 'burst')).toBe(MANY);
});

it('draws as many packets on their way', () => {
  const packets = Array(MANY).fill([0, 250]);
  const lane = { class: 'VBDC', name: 't/f', colour: 'red', queuedBytes: [0], requests: [], grants: [], packets };
  expect(countIn(drawLane(lane, 0, 100, 600), 'packets')).toBe(MANY);
});
