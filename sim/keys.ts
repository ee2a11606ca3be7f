/**
 * How protocols, traffic types and schedulers declare their scenario keys. A declaration is plain data, from which
 * come the checks, the defaults, the JSON Schema and the output of `damasim list`.
 */

/** Written with a unit; read as nanoseconds, bytes, bit/s, Bd and Hz. */
export type Dimension = 'time' | 'size' | 'rate' | 'symbolRate' | 'frequency';

/** A default that follows from the keys declared before it. */
interface DerivedDefault {
  readonly about: string;
  from(values: Values): number;
}

interface KeyBase {
  readonly about: string;
  /** As a user would write it. */
  readonly default?: string | number | boolean | DerivedDefault;
  readonly required?: true;
}

export interface NumericKey extends KeyBase {
  readonly type: Dimension | 'integer' | 'number';
  /** The least value, in the unit it is read in. Without it, any value above zero will do. */
  readonly min?: number;
  readonly max?: number;
  /** Words that may stand in place of a value. */
  readonly or?: readonly string[];
}

interface ChoiceKey extends KeyBase {
  readonly type: 'choice';
  readonly of: readonly string[];
}

interface PlainKey extends KeyBase {
  readonly type: 'boolean' | 'text';
}

interface GroupKey extends KeyBase {
  readonly type: 'group';
  readonly keys: Keys;
}

export type Key = NumericKey | ChoiceKey | PlainKey | GroupKey;
export type Keys = Readonly<Record<string, Key>>;

/** Checked keys, with defaults filled in and quantities as numbers. */
export type Values = Readonly<Record<string, unknown>>;

type ValueOf<K> = K extends { type: 'choice'; of: readonly (infer Choice)[] }
  ? Choice
  : K extends { type: 'group'; keys: infer Inner }
    ? ValuesOf<Inner>
    : K extends { type: 'boolean' }
      ? boolean
      : K extends { type: 'text' }
        ? string
        : number | (K extends { or: readonly (infer Word)[] } ? Word : never);

/** The type of the values that a declaration yields. */
export type ValuesOf<Declared> = {
  readonly [Name in keyof Declared]: Declared[Name] extends { default: unknown } | { required: true }
    ? ValueOf<Declared[Name]>
    : ValueOf<Declared[Name]> | undefined;
};

/** Reports that a key's value, though well formed, cannot be used. */
export type Reject = (key: string, cause: string) => void;
