import fc from 'fast-check';
import { codecFor } from '../../../functions/sink/values/codec-for.ts';
import { scratchDatabase } from '../../support/database.ts';
import { accepted, sample } from './support.ts';

let db: Awaited<ReturnType<typeof scratchDatabase>>;
beforeAll(async () => {
  db = await scratchDatabase();
});
afterAll(() => db.drop());

const codecOf = (collation) =>
  codecFor({ name: 'k', dataType: 'varchar', columnType: 'varchar(9)', collation }, { emptyIsNull: false });

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => String.fromCodePoint(from + at));
const pairs = (letters) => [...letters].flatMap((first) => [...letters].map((second) => first + second));

/** What some language takes as one letter, or as another's spelling. */
const TRICKY = [
  ...range(0, 0x17f),
  ...pairs('aAeEoOsSuchlL ß\0'),
  ...'ccs cscs dz dzs ij nj th ss sss ßs sß ä1 1ä l· a\u0301 a\u00a0 a\u200b 1 01 １ ²'.split(' '),
];
const EVERY_LETTER = [
  ...TRICKY,
  ...range(0x180, 0x6ff),
  ...range(0x1e00, 0x1fff),
  ...range(0x3040, 0x30ff),
  ...range(0x4e00, 0x4eff),
  ...range(0xac00, 0xacff),
  ...pairs('abcdefghijklmnopqrstuvwxyz'),
  ...pairs('あかがカーっつ가각ㄱиЙσςاوي'),
  ...sample(fc.string({ unit: fc.constantFrom(..."aeosdßæœøđÆé \\'"), maxLength: 4 }), 1000),
];

/** Groups of keys that the server takes as equal but that have more than one class. */
async function splitGroups(collation, charset, keys) {
  const { encode, keyClass } = codecOf(collation);
  const literals = accepted(encode, keys).filter((literal) => keyClass(literal) !== undefined);
  const ids = new Map(literals.map((literal, id) => [keyClass(literal), id]));
  const rows = literals.map((literal) => `(${literal},${ids.get(keyClass(literal))})`);
  await db.run(
    `CREATE TEMPORARY TABLE k (k VARCHAR(9) CHARACTER SET ${charset} COLLATE ${collation}, class INT) ENGINE=MEMORY`,
    // IGNORE, because a few old character sets lack some of ASCII.
    `INSERT IGNORE INTO k VALUES ${rows}`,
    "DELETE FROM k WHERE LOCATE('?', CONVERT(k USING utf8mb4) COLLATE utf8mb4_bin)",
  );
  const groups = await db.read(
    'SELECT GROUP_CONCAT(CONVERT(k USING utf8mb4)) FROM k GROUP BY k HAVING MIN(class) <> MAX(class)',
  );
  await db.run('DROP TEMPORARY TABLE k');
  return groups.map(([group]) => `${collation}: ${group}`);
}

test('keys that any collation of the server takes as equal have one class', async () => {
  const name = db.isMariaDb ? 'FULL_COLLATION_NAME' : 'COLLATION_NAME';
  const collations = await db.read(
    `SELECT ${name}, CHARACTER_SET_NAME FROM information_schema.COLLATION_CHARACTER_SET_APPLICABILITY
    WHERE CHARACTER_SET_NAME <> 'binary'`,
  );
  // The other Unicode sets repeat utf8mb4's languages, and MariaDB has eight strengths of each.
  const repeats =
    /^(?:ucs2|utf16|utf32|utf8mb3)_(?!general|bin|unicode_ci)|uca1400_(?!nopad|a[is]_).*(?:nopad|_as_|_cs$)/;
  const distinct = collations.filter(([collation]) => !repeats.test(collation));
  expect(distinct.length).toBeGreaterThan(150);
  const split = [];
  for (const [collation, charset] of distinct) {
    const knowsLetters = !collation.endsWith('_bin') && codecOf(collation).keyClass("'é'") !== undefined;
    split.push(...(await splitGroups(collation, charset, knowsLetters ? EVERY_LETTER : TRICKY)));
  }
  expect(split).toEqual([]);
});

test.each(['utf8mb4_general_ci', 'utf8mb4_0900_ai_ci', 'utf8mb4_uca1400_ai_ci', 'utf8mb4_unicode_ci', 'utf8mb4_bin'])(
  'everyday keys have classes of their own under %s',
  (collation) => {
    const { encode, keyClass } = codecOf(collation);
    const words = "user-1 user-2 it's café straße łódź việt москва λόγος שלום 北京 東京 データ 서울".split(' ');
    const classes = new Set(words.map((word) => keyClass(encode(word))));
    expect(classes).not.toContain(undefined);
    expect(classes.size).toBe(words.length);
  },
);
