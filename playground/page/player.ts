/** Steps or plays through a recording of frames. */

import type { Recording } from '../messages.ts';
import { byId } from './dom.ts';
import { drawFrame, drawLane } from './player-drawing.ts';

const FRAMES_A_SECOND = 5;

const slider = byId<HTMLInputElement>('step');
const playButton = byId('play');
let recording: Recording | undefined;
/** In frames from the start of the recording. It has a fraction while playing. */
let position = 0;
let animation: number | undefined;
let drawnFrame: unknown;

function show(wanted: number): void {
  if (!recording) return;
  const { fromMs, frameMs, frameName, lanes, frames, carriers } = recording;
  position = Math.max(0, Math.min(frames.length - 1, wanted));
  const step = Math.floor(position);
  const nowMs = fromMs + position * frameMs;
  slider.value = String(step);
  byId('clock').textContent = `${nowMs.toFixed(1)} ms, ${frameName} ${Math.round(fromMs / frameMs) + step}`;
  const width = byId('lanes').clientWidth;
  byId('lanes').replaceChildren(...lanes.map((lane) => drawLane(lane, step, nowMs, width)));
  if (drawnFrame !== frames[step]) byId('slots').replaceChildren(drawFrame(frames[step], carriers, frameMs));
  drawnFrame = frames[step];
}

function pause(): void {
  if (animation !== undefined) cancelAnimationFrame(animation);
  animation = undefined;
  playButton.textContent = 'Play';
}

function play(): void {
  const last = Number(slider.max);
  const first = position < last ? position : 0;
  const startMs = performance.now();
  const advance = (): void => {
    show(first + ((performance.now() - startMs) / 1000) * FRAMES_A_SECOND);
    if (position < last) animation = requestAnimationFrame(advance);
    else pause();
  };
  playButton.textContent = 'Pause';
  advance();
}

function jumpTo(step: number): void {
  pause();
  show(step);
}

playButton.onclick = () => (animation === undefined ? play() : pause());
byId('back').onclick = () => jumpTo(Math.ceil(position) - 1);
byId('forward').onclick = () => jumpTo(Math.floor(position) + 1);
slider.oninput = () => jumpTo(Number(slider.value));
byId('close-player').onclick = () => {
  pause();
  byId('player').hidden = true;
  byId('watch').focus();
};
addEventListener('resize', () => show(position));

export function showRecording(next: Recording): void {
  recording = next;
  slider.max = String(next.frames.length - 1);
  byId<HTMLInputElement>('from').placeholder = (next.fromMs / 1000).toFixed(1);
  byId('player').hidden = false;
  jumpTo(0);
  byId('player').scrollIntoView();
  playButton.focus({ preventScroll: true });
  if (!matchMedia('(prefers-reduced-motion: reduce)').matches) play();
}
