// Small tables in which a lost or doubled item shows, each with its output and with what it must hold.

export interface Item {
  /** Unique, and rising. */
  readonly n: number;
  /** Stands in every row of the item, so that a statement shows whose rows it has. */
  readonly tag: string;
  /** The id in `people` that the item updates, if any. */
  readonly person?: number;
  /** Why the item must become a dead letter. */
  readonly flaw?: 'refused' | 'bad value' | 'no such person';
}

export interface Table {
  readonly name: string;
  readonly columns: string;
  /** The rows that it starts with, as SQL. */
  readonly start?: string;
  /** Absent if the sink only reads the table. */
  readonly output?: { map: (item: Item, context) => object | null; mode?: string; merge?: object };
  /** Its rows, in any order, when just these items are written. */
  readonly rowsOf: (written: readonly Item[]) => unknown[][];
}

export const item = (n: number, more: Partial<Item> = {}): Item => ({
  n,
  tag: `item-${String(n).padStart(5, '0')}`,
  ...more,
});

export const tagsIn = (sql: string) => [...new Set(sql.match(/item-\d{5}/g))];

const sumOf = (items: readonly Item[]) => items.reduce((sum, { n }) => sum + 2 ** n, 0);
const lastTagOf = (items: readonly Item[]) => items.at(-1)?.tag ?? '';

/** Has no key, and refuses a row. */
export const LOG: Table = {
  name: 'log',
  columns: 'tag VARCHAR(10), n INT CHECK (n >= 0)',
  output: { map: ({ tag, n, flaw }) => ({ tag, n: { refused: -1, 'bad value': 'many' }[flaw] ?? n }) },
  rowsOf: (written) => written.map(({ tag, n }) => [tag, n]),
};

/** Two counters. Each item adds a power of two of its own. */
export const COUNTS: Table = {
  name: 'counts',
  columns: 'id INT PRIMARY KEY, total BIGINT NOT NULL, tag VARCHAR(10) NOT NULL',
  start: "(0, 0, ''), (1, 0, '')",
  output: { mode: 'increment', merge: { tag: 'max' }, map: ({ n, tag }) => ({ id: n % 2, total: 2 ** n, tag }) },
  rowsOf: (written) =>
    [0, 1].map((id) => {
      const own = written.filter(({ n }) => n % 2 === id);
      return [id, sumOf(own), lastTagOf(own)];
    }),
};

/** The upserts lack the required name, so they go row by row, and cannot make a new row. */
export const PEOPLE: Table = {
  name: 'people',
  columns: 'id INT PRIMARY KEY, name VARCHAR(10) NOT NULL, total BIGINT, tag VARCHAR(10)',
  start: "(1, 'name', 0, ''), (2, 'name', 0, '')",
  output: {
    mode: 'upsert',
    merge: { total: 'add', tag: 'max' },
    map: ({ person, n, tag }) => (person ? { id: person, total: 2 ** n, tag } : null),
  },
  rowsOf: (written) =>
    [1, 2].map((id) => {
      const own = written.filter(({ person }) => person === id);
      return [id, 'name', sumOf(own), lastTagOf(own)];
    }),
};

/** A batch with every kind of flaw. `log` comes last, so that its refusal must undo the item's other rows. */
export const MIXED = {
  tables: [COUNTS, PEOPLE, LOG],
  first: [item(0, { person: 1 })],
  records: [
    [item(1, { flaw: 'bad value' })],
    [item(2, { person: 1 }), item(3, { flaw: 'refused' }), item(4, { person: 2 })],
    [item(5, { person: 3, flaw: 'no such person' })],
  ],
};
