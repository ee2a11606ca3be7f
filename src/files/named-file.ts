/** A file that a scenario names. */
export interface NamedFile {
  readonly absolute: string;
  /** As the user wrote it, for messages. */
  readonly given: string;
  /** As the resolved scenario names it, from the scenario's folder. */
  readonly written: string;
}
