import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { bytesOf } from '../../../functions/sink/decode/item.ts';
import { Payloads } from '../../../functions/sink/decode/payloads.ts';
import { createDecoder } from '../../../functions/sink/engine/decoder.ts';
import { aggregate, bytes, forAll, hex } from './support.ts';

const text = fc.oneof(
  fc.string({ unit: 'grapheme' }),
  fc.json({ maxDepth: 1 }),
  fc.constantFrom('', '\ufeff{"a":1}', 'a,b\r\n1,2', 'x'.repeat(9000), 'y'.repeat(40_000)),
);
const odd = fc.oneof(
  fc.uint8Array({ maxLength: 6 }),
  fc.constantFrom('\0', 'a\0', '\0\0\0', '\ufffd', hex('e4b8'), hex('ad'), Buffer.from('ab', 'utf16le')),
  text.map((each) => gzipSync(each)),
  text.map((each) => aggregate([each])),
);
const encoded = (payloads) => payloads.map((payload) => bytes(payload).toString('base64'));
const data = fc.oneof(
  { weight: 20, arbitrary: encoded(text) },
  { weight: 1, arbitrary: encoded(odd) },
  { weight: 1, arbitrary: fc.constantFrom('YQ', 'YR==', 'YQ==YQ==', 'Y Q=', '====', '!!!!') },
);

const plain = (items) =>
  [...items].map((item) => ({
    kind: item.kind,
    value: item.value,
    reason: item.reason,
    source: item.source && bytesOf(item.source).toString('hex'),
  }));

test.each([{}, { format: 'text' }, { format: 'csv', csv: { columns: ['a', 'b'] } }, { encoding: 'gbk' }])(
  'records decoded together give the items that each gives alone: %j',
  (options) => {
    const decode = createDecoder(options);
    forAll(fc.array(data, { maxLength: 12 }), (all) => {
      const payloads = new Payloads(
        decode,
        all.map((data) => ({ data })),
      );
      expect(all.map((_, at) => plain(payloads.itemsAt(at)))).toEqual(
        all.map((each) => plain(decode(Buffer.from(each, 'base64')))),
      );
    });
  },
);

test('plain text is never decoded record by record', () => {
  const alone = () => {
    throw new Error('decoded alone');
  };
  const texts = ['', 'a', 'ab', 'abc', '中文🚀'];
  const records = encoded(texts).map((data) => ({ data }));
  const payloads = new Payloads(Object.assign(alone, { plainText: (text) => text }), records);
  expect(texts.map((_, at) => payloads.itemsAt(at))).toEqual(texts);
});
