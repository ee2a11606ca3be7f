/**
 * How protocols, traffic types and schedulers declare their scenario keys. A declaration is plain data, from which
 * come the checks, the defaults, the JSON Schema and the output of `damasim list`.
 */

/** Written with a unit; read as nanoseconds, bytes, bit/s, Bd, Hz, dB, metres, degrees and mm/h. */
export type Dimension =
  'time' | 'size' | 'rate' | 'symbolRate' | 'frequency' | 'decibels' | 'distance' | 'angle' | 'rainRate';

/** A default that follows from the keys declared before it. */
interface DerivedDefault {
  readonly about: string;
  /** A number in the unit that the key is read in, or one of its words. */
  from(values: Values): number | string;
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
  /** It may also be a mapping from values to their probabilities. */
  readonly distribution?: true;
  /** Words that may stand in place of a value. */
  readonly or?: readonly string[];
}

interface ChoiceKey extends KeyBase {
  readonly type: 'choice';
  readonly of: readonly string[];
}

interface PlainKey extends KeyBase {
  readonly type: 'boolean' | 'text';
  /** Text that may be given as a list, whose entries are then joined by commas. */
  readonly several?: true;
}

interface GroupKey extends KeyBase {
  readonly type: 'group';
  /** For a key of a service class: it may be given as true, for all its defaults, or as false, for no value. */
  readonly switchable?: true;
  readonly keys: Keys;
}

/** Entries with these keys. One may also be written as a list of its values, in the order of the keys. */
interface ListKey extends KeyBase {
  readonly type: 'list';
  readonly keys: Keys;
  /** Words that may stand in place of the list. */
  readonly or?: readonly string[];
}

export type Key = NumericKey | ChoiceKey | PlainKey | GroupKey | ListKey;
export type Keys = Readonly<Record<string, Key>>;

/** Checked keys, with defaults filled in and quantities as numbers. */
export type Values = Readonly<Record<string, unknown>>;

type DistributionOf<K> = K extends { distribution: true } ? Readonly<Record<string, number>> : never;
type WordOf<K> = K extends { or: readonly (infer Word)[] } ? Word : never;

type ValueOf<K> = K extends { type: 'choice'; of: readonly (infer Choice)[] }
  ? Choice
  : K extends { type: infer Type; keys: infer Inner }
    ? (Type extends 'list' ? readonly ValuesOf<Inner>[] : ValuesOf<Inner>) | WordOf<K>
    : K extends { type: 'boolean' }
      ? boolean
      : K extends { type: 'text' }
        ? string
        : number | WordOf<K> | DistributionOf<K>;

/** The type of the values that a declaration yields. */
export type ValuesOf<Declared> = {
  readonly [Name in keyof Declared]: Declared[Name] extends { default: unknown } | { required: true }
    ? ValueOf<Declared[Name]>
    : ValueOf<Declared[Name]> | undefined;
};

/** Reports that a key's value, though well formed, cannot be used. A key inside a list is named by its path. */
export type Reject = (key: string | readonly (string | number)[], cause: string) => void;
