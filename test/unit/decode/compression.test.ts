import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { deflateSync, gzipSync, inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { Payloads } from '../../../functions/sink/decode/payloads.ts';
import { xxhash64 } from '../../../functions/sink/decode/wrappers/xxhash.ts';
import { createDecoder } from '../../../functions/sink/engine/decoder.ts';
import { aggregate, BAD, bytes, decode, forAll, hex, outcomes, refusal } from './support.ts';

const made = JSON.parse(readFileSync(new URL('compressed.json', import.meta.url), 'utf8'));
const sample = (name) => Buffer.from(made[name], 'base64');
const ROWS = [0, 1, 2].map((n) => ({ n, note: `line ${n * n}` }));
const text = { format: 'text' };

/** A zstd frame of blocks that each repeat one letter 128 KiB times. */
const letters = (blocks) => bytes(hex('28b52ffd0038'), ...Array(blocks - 1).fill(hex('02001078')), hex('03001078'));

describe('zlib', () => {
  test('is recognised at every level and window size', () => {
    const settings = fc.record({ level: fc.integer({ min: 0, max: 9 }), windowBits: fc.integer({ min: 9, max: 15 }) });
    forAll(fc.string({ unit: 'grapheme' }), settings, (note, options) => {
      expect(outcomes(deflateSync(bytes({ note }), options))).toEqual([{ note }]);
    });
  });

  test('is recognised in a batch of text when its bytes are valid UTF-8', () => {
    const candidates = Array.from({ length: 2000 }, (_, n) =>
      `${n}`.padEnd(16_445, String.fromCharCode(65 + (n % 58))),
    );
    const stored = (line) => deflateSync(line, { level: 0, chunkSize: 65_536 });
    const line = candidates.find((each) => isUtf8(stored(each)) && !stored(each).includes(0));
    const records = [bytes('a'), stored(line)].map((data) => ({ data: data.toString('base64') }));
    const payloads = new Payloads(createDecoder(text), records);
    expect([0, 1].flatMap((at) => [...payloads.itemsAt(at)].map((item) => item.value))).toEqual(['a', line]);
  });

  test.each(['x^2 + y^2', 'HK,Hong Kong', 'hb', '(Sé)', '8O', 'XG', 'x\x01y\x01z', 'H\rI'])('%j stays text', (line) => {
    expect(outcomes(line, text)).toEqual(line.split('\r'));
  });

  test('text in a legacy encoding stays text, however much of it a record holds', () => {
    const line = bytes('HK', hex('e9'), 'x'.repeat(1000));
    const values = outcomes(aggregate(Array(400).fill(line)), { ...text, encoding: 'windows-1252' });
    expect(values).toEqual(Array(400).fill(`HKé${'x'.repeat(1000)}`));
  });

  test('that is damaged, followed by other bytes or too large is kept whole', () => {
    const whole = deflateSync(bytes(ROWS));
    expect(refusal(whole.subarray(0, -1))).toContain('zlib data that is damaged');
    expect(refusal(bytes(whole, '\n{"a":1}\n{"a":2}'))).toContain('zlib data that is damaged');
    expect(refusal(deflateSync(Buffer.alloc(2 ** 25 + 1), { level: 1 }))).toContain('inflates past 32 MiB');
  });
});

describe('zstd', () => {
  test.each(['zstd', 'zstd with its size', 'zstd without a checksum', 'zstd with a 128 MiB window'])('%s', (name) => {
    expect(outcomes(sample(name))).toEqual(ROWS);
  });

  test('of several blocks', () => {
    const numbers = outcomes(sample('zstd of several blocks')).map(({ n }) => n);
    expect(numbers).toEqual(Array.from({ length: 40_001 }, (_, n) => n % 7));
  });

  test('of several frames, with metadata between them, and inside other wrappers', () => {
    const metadata = hex('502a4d1802000000abcd');
    const frames = bytes(metadata, sample('zstd'), metadata, sample('zstd with its size'));
    expect(outcomes(gzipSync(aggregate([deflateSync(frames)])))).toEqual([...ROWS, ...ROWS]);
  });

  test('cut anywhere is one dead letter, and a changed bit never gives other rows', () => {
    const whole = sample('zstd');
    for (let at = 4; at < whole.length; at++) {
      expect(refusal(whole.subarray(0, at))).toContain('zstd data is damaged');
      for (let bit = 0; bit < 8; bit++) {
        const damaged = Buffer.from(whole);
        damaged[at] ^= 1 << bit;
        expect([[BAD], ROWS]).toContainEqual(outcomes(damaged));
      }
    }
  });

  test('inflates to 32 MiB and no further', () => {
    expect(outcomes(letters(256), text)[0].length).toBe(2 ** 25);
    expect(refusal(letters(100_000), text)).toContain('inflates past 32 MiB');
    expect(refusal(bytes(letters(200), letters(200)), text)).toContain('inflates past 32 MiB');
  });

  test.each([
    ['states a huge size', '28b52ffde0ffffffffff000000090000' + '78', 'inflates past 32 MiB'],
    ['states a wrong size', '28b52ffd2005090000' + '78', 'damaged'],
    ['needs a dictionary', '28b52ffd210701090000' + '78', 'needs a dictionary'],
    ['has other bytes after it', '28b52ffd2001090000' + '7879', 'Other bytes follow'],
  ])('a frame that %s is kept whole', (_, frame, reason) => {
    expect(refusal(hex(frame), text)).toContain(reason);
  });

  test('its checksum gives the published values', () => {
    expect(['', 'abc'].map((input) => xxhash64(bytes(input)))).toEqual([0xef46db3751d8e999n, 0x44bc2cf5ad770999n]);
  });
});

test.each(['LZ4', 'bzip2', 'xz'])('%s is named, and kept whole', (name) => {
  for (const format of ['json', 'csv', 'text'])
    expect(refusal(sample(name), { format })).toContain(`like ${name} data`);
});

describe('a format function', () => {
  const record = deflateSync('{"a":1}');

  test('that inflates by itself gets the compressed bytes', () => {
    expect(outcomes(aggregate([record]), { format: (data) => JSON.parse(inflateSync(data)) })).toEqual([{ a: 1 }]);
    expect(outcomes(sample('zstd'), { format: (data) => data })).toEqual([sample('zstd')]);
  });

  test('that throws on them gets the inflated bytes', () => {
    expect(decode(record, { format: JSON.parse })).toMatchObject([{ value: { a: 1 }, source: record }]);
  });

  test('that throws on both leaves the compressed bytes and both messages', () => {
    const format = (data) => {
      throw new Error(`${data.length} bytes`);
    };
    expect(refusal(record, { format })).toMatch(/threw: 15 bytes\. With the zlib data inflated, it threw: 7 bytes$/);
  });
});
