import type { CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { javascript } from '@codemirror/lang-javascript';
import { yaml, yamlLanguage } from '@codemirror/lang-yaml';
import { type Diagnostic, linter, lintGutter } from '@codemirror/lint';
import { EditorState, type Extension, StateEffect, type Text } from '@codemirror/state';
import { basicSetup, EditorView } from 'codemirror';
import type { Problem } from '../../src/input-error.ts';
import type { Suggestion } from '../messages.ts';
import { byId, element, together } from './dom.ts';

const recheck = StateEffect.define<null>();

function toDiagnostic(text: Text, { line = 1, column = 1, path, cause }: Problem): Diagnostic {
  const row = text.line(Math.min(line, text.lines));
  const from = Math.min(row.from + column - 1, row.to);
  const [word] = /^[^,:{}]*/.exec(text.sliceString(from, row.to)) ?? [''];
  const to = Math.min(row.to, from + Math.max(1, word.trimEnd().length));
  return { from, to, severity: 'error', message: path ? `${path}: ${cause}` : cause };
}

/**
 * A CodeMirror editor that checks its text. Faults are underlined, and also listed below the editor for users who cannot
 * hover. Tab is left unbound, so that it moves the focus out of the editor.
 */
export class Editor {
  private readonly view: EditorView;
  private readonly extensions: Extension;

  constructor(
    id: string,
    language: Extension,
    check: (text: string) => Promise<readonly Problem[]>,
    onEdit: () => void,
  ) {
    const findFaults = async ({ state: { doc } }: EditorView): Promise<Diagnostic[]> => {
      const faults = (await check(doc.toString())).map((problem) => toDiagnostic(doc, problem));
      const items = faults.map(({ from, message }) => element('li', {}, `Line ${doc.lineAt(from).number}: ${message}`));
      byId(`${id}-faults`).replaceChildren(together(items));
      return faults;
    };
    this.extensions = [
      basicSetup,
      language,
      lintGutter(),
      linter(findFaults, {
        delay: 300,
        needsRefresh: ({ transactions }) => transactions.some(({ effects }) => effects.some((one) => one.is(recheck))),
      }),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-labelledby': `${id}-title` }),
      // The page takes a dropped file, which the editor would paste as text.
      EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }),
      EditorView.updateListener.of(({ docChanged }) => docChanged && onEdit()),
    ];
    this.view = new EditorView({ parent: byId(id), extensions: this.extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(insert: string) {
    if (insert !== this.text) this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert } });
  }

  /** Replaces the text for good: Undo cannot bring back what was there. */
  reset(doc: string): void {
    this.view.setState(EditorState.create({ doc, extensions: this.extensions }));
  }

  checkAgain(): void {
    this.view.dispatch({ effects: recheck.of(null) });
  }
}

export const codeLanguage = (): Extension => javascript({ typescript: true });

export function scenarioLanguage(
  suggest: (before: string, after: string) => Promise<readonly Suggestion[]>,
): Extension {
  const autocomplete = async (context: CompletionContext): Promise<CompletionResult | null> => {
    const word = context.matchBefore(/\w[\w./-]*/);
    if (!word && !context.explicit) return null;
    const from = word?.from ?? context.pos;
    const after = context.state.sliceDoc(context.pos).replace(/^[\w./-]*/, '');
    return { from, options: await suggest(context.state.sliceDoc(0, from), after), validFor: /^[\w./-]*$/ };
  };
  return [yaml(), yamlLanguage.data.of({ autocomplete })];
}
