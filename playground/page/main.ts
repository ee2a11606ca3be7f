/** The page's entry: it joins the controls to the editors and the sandboxes. */

import { causeOf } from '../../src/input-error.ts';
import { CODE_FILE, type Input, SCENARIO_FILE } from '../messages.ts';
import { builtIn } from './built-in.ts';
import { DataFiles } from './data-files.ts';
import { byId, download, element } from './dom.ts';
import { codeLanguage, Editor, scenarioLanguage } from './editors.ts';
import { showRecording } from './player.ts';
import { showRunOutput } from './results.ts';
import { Sandbox } from './sandbox.ts';
import { type Draft, readLink, save, saveNow, storedDraft } from './saved-work.ts';

const FIRST_EXAMPLE = 'dvb-rcs';
const CODE_NAME = CODE_FILE.replace('./', '');
const { examples, schedulers, starterCode } = builtIn;

const exampleMenu = byId<HTMLSelectElement>('example');
const schedulerMenu = byId<HTMLSelectElement>('scheduler');
const progress = byId<HTMLProgressElement>('progress');

/** Each run has a new sandbox, so that no plugin can affect a later run. The next one starts early, to save the wait. */
let nextSandbox = new Sandbox();
let running: Sandbox | undefined;
/** Checks and completes the editors' text. No plugin ever runs in it. */
const editorSandbox = new Sandbox();
/** Whether the code in the editor may run. Code from a shared link stays blocked, even if edited, until the user allows it. */
let allowed = true;

const scenario = new Editor(
  'scenario',
  scenarioLanguage((before, after) => editorSandbox.ask('suggest', [before, after])),
  async () => editorSandbox.ask('checkScenario', [await currentInput()]),
  changed,
);
const code = new Editor(
  'code',
  codeLanguage(),
  (text) => editorSandbox.ask('checkCode', [text]),
  () => {
    schedulerMenu.value = CODE_FILE;
    changed();
  },
);
const files = new DataFiles(
  () => scenario.checkAgain(),
  (name) =>
    reportingFailure(async () => {
      scenario.text = await editorSandbox.ask('addTrace', [scenario.text, name]);
    }),
);

function currentDraft(): Draft {
  return { scenario: scenario.text, code: code.text, scheduler: schedulerMenu.value, allowed };
}

async function currentInput(): Promise<Input> {
  await files.restored;
  const draft = currentDraft();
  return { ...draft, code: allowed ? draft.code : undefined, files: files.byName, filesVersion: files.version };
}

function showDraft(): void {
  exampleMenu.value = Object.keys(examples).find((name) => examples[name] === scenario.text) ?? '';
  byId('consent').hidden = allowed;
}

function changed(): void {
  showDraft();
  save(currentDraft());
}

function showFailure(message: string): void {
  byId('failure').textContent = message;
  if (message) byId('failure').scrollIntoView({ block: 'center' });
}

async function reportingFailure(action: () => Promise<void>): Promise<void> {
  showFailure('');
  await action().catch((error) => showFailure(causeOf(error)));
}

/** Resets the editors, and so clears their undo history. Undo could otherwise bring back code that was never allowed. */
function open(draft: Draft): void {
  allowed = draft.allowed;
  scenario.reset(draft.scenario);
  code.reset(draft.code);
  schedulerMenu.value = draft.scheduler;
  showDraft();
}

/** Opens the work that the address bar names: this tab's own draft, a shared link, or else the first example. */
function openAddress(): void {
  const { draft, isCurrent } = storedDraft() ?? {};
  const first = { scenario: examples[FIRST_EXAMPLE], code: starterCode, scheduler: '', allowed: true };
  showFailure('');
  if (draft && isCurrent) open(draft);
  else if (location.hash === '') open(first);
  else {
    try {
      const work = readLink(location.hash);
      if (work.scheduler && ![CODE_FILE, ...schedulers].includes(work.scheduler))
        showFailure(`This link asks for the scheduler "${work.scheduler}", which this version does not have.`);
      open({ ...work, allowed: work.code === starterCode || (draft?.allowed === true && work.code === draft.code) });
    } catch {
      open(draft ?? first);
      showFailure('This link is damaged or cut short, so its scenario could not be opened.');
    }
  }
}

/** Runs one job at a time: starting a job stops the previous one. */
async function startJob(job: (sandbox: Sandbox, input: Input, onProgress: (share: number) => void) => Promise<void>) {
  running?.close();
  const sandbox = nextSandbox;
  running = sandbox;
  const startMs = performance.now();
  const showState = (words: string, busy: boolean): void => {
    byId('status').textContent = words;
    byId<HTMLButtonElement>('stop').disabled = !busy;
    progress.hidden = !busy;
    progress.value = 0;
  };
  nextSandbox = new Sandbox();
  showFailure('');
  showState('Running…', true);
  let outcome: string;
  try {
    await job(sandbox, await currentInput(), (share) => {
      progress.value = share;
    });
    outcome = `Done in ${((performance.now() - startMs) / 1000).toFixed(1)} s.`;
  } catch (error) {
    const stopped = error instanceof DOMException && error.name === 'AbortError';
    outcome = stopped ? 'Stopped.' : 'Failed.';
    if (!stopped) showFailure(causeOf(error));
  }
  sandbox.close();
  if (running === sandbox) showState(outcome, false);
}

/** The files that a run was made from, to offer for download beside its report. */
function sourcesOf({ scenario, code }: Input, used: readonly string[]): Record<string, string> {
  const usesCode = code !== undefined && (used.includes(CODE_FILE) || scenario.includes(CODE_NAME));
  return { [SCENARIO_FILE]: scenario, ...(usesCode && { [CODE_NAME]: code }) };
}

function run(): Promise<void> {
  return startJob(async (sandbox, input, onProgress) =>
    showRunOutput(await sandbox.ask('run', [input], onProgress), sourcesOf(input, [input.scheduler])),
  );
}

function compare(): Promise<void> {
  const chosen = Array.from(byId('rivals').querySelectorAll<HTMLInputElement>(':checked'), ({ value }) => value);
  const replications = byId<HTMLInputElement>('replications').valueAsNumber;
  return startJob(async (sandbox, input, onProgress) => {
    if (chosen.length < 2) throw new Error('Tick at least two schedulers to compare.');
    showRunOutput(await sandbox.ask('compare', [input, chosen, replications], onProgress), sourcesOf(input, chosen));
  });
}

function watch(): Promise<void> {
  const { value } = byId<HTMLInputElement>('from');
  const fromS = value === '' ? undefined : Number(value);
  return startJob(async (sandbox, input, onProgress) =>
    showRecording(await sandbox.ask('record', [input, fromS], onProgress)),
  );
}

/** Adds an entry to the browser's history, so that Back returns to the work that is replaced. */
function replaceWork(parts: Partial<Draft>): void {
  saveNow(currentDraft());
  history.pushState(null, '', location.hash);
  open({ ...currentDraft(), ...parts });
  saveNow(currentDraft());
}

async function openFiles(dropped: readonly File[]): Promise<void> {
  const isScenario = ({ name }: File): boolean => /\.(ya?ml|json)$/i.test(name);
  for (const file of dropped.filter(isScenario)) replaceWork({ scenario: await file.text() });
  for (const file of dropped.filter((one) => !isScenario(one))) {
    // A plugin that the scenario names may be a traffic source or a protocol, so it is kept as a file under that name.
    const isNamed = file.name !== CODE_NAME && scenario.text.includes(file.name);
    if (/\.[cm]?[jt]s$/i.test(file.name) && !isNamed) {
      replaceWork({ code: await file.text(), scheduler: CODE_FILE, allowed: true });
    } else if (!(await files.add(file))) showFailure(`This browser cannot store ${file.name}: a reload will lose it.`);
  }
}

const onSubmit = (action: () => unknown) => (event: Event) => {
  event.preventDefault();
  action();
};

exampleMenu.append(...Object.keys(examples).map((name) => new Option(name, name)));
const choices = [...schedulers.map((name) => [name, name]), [CODE_FILE, `yours (${CODE_NAME})`]];
schedulerMenu.append(...choices.map(([value, label]) => new Option(label, value)));
byId('rivals').append(
  ...choices.map(([value, label], index) => {
    const checked = index === 0 || value === CODE_FILE;
    return element('label', {}, element('input', { type: 'checkbox', value, checked }), ` ${label}`);
  }),
);

exampleMenu.onchange = () => replaceWork({ scenario: examples[exampleMenu.value], scheduler: '' });
schedulerMenu.onchange = changed;
byId('run').onclick = run;
byId('stop').onclick = () => {
  running?.close();
  byId('run').focus();
};
byId('watch').onclick = watch;
byId('watch-from').onsubmit = onSubmit(watch);
byId('compare').onsubmit = onSubmit(compare);
byId('allow').onclick = () => {
  allowed = true;
  changed();
  scenario.checkAgain();
  showFailure('');
  byId('run').focus();
};
byId('save-scenario').onclick = () => download(SCENARIO_FILE, scenario.text);
byId('save-code').onclick = () => download(CODE_NAME, code.text);
byId('copy-link').onclick = () =>
  reportingFailure(async () => {
    saveNow(currentDraft());
    if (!navigator.clipboard) throw new Error('This browser will not copy from here. The link is in the address bar.');
    await navigator.clipboard.writeText(location.href);
    byId('status').textContent = files.byName.size > 0 ? 'Link copied. It holds no data files.' : 'Link copied.';
  });
const picker = byId<HTMLInputElement>('pick');
picker.onchange = async () => {
  await reportingFailure(() => openFiles([...(picker.files ?? [])]));
  picker.value = '';
};
addEventListener('dragover', (event) => event.dataTransfer?.types.includes('Files') && event.preventDefault());
addEventListener('drop', (event) => {
  const dropped = [...(event.dataTransfer?.files ?? [])];
  if (dropped.length === 0) return;
  event.preventDefault();
  reportingFailure(() => openFiles(dropped));
});
addEventListener(
  'keydown',
  (event) => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    // Handled in the capture phase, because the editor would add a line for this key.
    event.stopPropagation();
    event.preventDefault();
    run();
  },
  { capture: true },
);
addEventListener('hashchange', openAddress);
openAddress();
