import fc from 'fast-check';
import { SinkError } from '../../../functions/sink/base/errors.ts';
import { bytesOf } from '../../../functions/sink/decode/item.ts';
import { createDecoder } from '../../../functions/sink/engine/decoder.ts';
import { BAD, bytes, decode, forAll, hex, outcomes, refusal } from './support.ts';

const text = (encoding) => ({ format: 'text', encoding });
const utf16le = (value) => Buffer.from(value, 'utf16le');
const utf16be = (value) => utf16le(value).swap16();
const GBK_CHINESE = hex('d6d0cec4');

test('text gives each line that is not blank, as it is', () => {
  expect(outcomes(' one \r\n\n \t\ntwo\r\ufffd', text())).toEqual([' one ', 'two', '\ufffd']);
});

test.each([
  ['gbk', 'd6d0cec4', '中文'],
  ['shift_jis', '955c', '表'],
  ['windows-1252', '80e993', '€é“'],
  ['utf-16be', '00610062', 'ab'],
])('%s by option', (encoding, data, expected) => {
  expect(outcomes(hex(data), text(encoding))).toEqual([expected]);
});

test('a byte-order mark wins over the option', () => {
  const line = fc.string({ unit: 'grapheme' }).map((rest) => `é${rest}`);
  const encode = fc.constantFrom(bytes, utf16le, utf16be);
  forAll(
    fc.array(line, { minLength: 1 }),
    encode,
    fc.constantFrom(undefined, 'gbk', 'utf-16le'),
    (lines, to, option) => {
      expect(outcomes(to(`\ufeff${lines.join('\r\n')}`), text(option))).toEqual(lines);
    },
  );
});

test('an unknown encoding is a fault in the options', () => {
  expect(() => createDecoder(text('utf-9'))).toThrow(SinkError);
});

test.each([
  ['UTF-16LE without a mark', utf16le('id,name'), undefined, 'utf-16le'],
  ['UTF-16BE without a mark', utf16be('id,name'), undefined, 'utf-16be'],
  ['UTF-32', hex('fffe000061000000'), undefined, 'UTF-32'],
  ['half a UTF-16 pair', utf16le('\ufeffa\ud83d'), undefined, 'not valid UTF-16LE'],
  ['an overlong UTF-8 form', hex('61c0af'), undefined, 'not valid UTF-8'],
  ['a byte that GBK leaves undefined', hex('61ff'), 'gbk', 'not valid GBK'],
  ['a byte that windows-1252 leaves undefined', hex('6181'), 'latin1', 'not valid WINDOWS-1252'],
])('%s is kept as it came', (_, data, encoding, reason) => {
  expect(refusal(data, text(encoding))).toContain(reason);
});

test.each([
  ['JSON lines', 'json', '{"v":"é"}\n{"v":"', '"}\n{"v":"z"}'],
  ['a JSON array', 'json', '[{"v":"é"},{"v":"', '"},{"v":"z"}]'],
  ['CSV', 'csv', 'v\né\n"', '"\nz'],
])('invalid bytes in %s spoil one item, which the right encoding then reads', (_, format, head, tail) => {
  const items = decode(bytes(head, GBK_CHINESE, tail), { format });
  const reason = expect.stringContaining('"encoding"');
  expect(items).toMatchObject([{ value: { v: 'é' } }, { reason }, { value: { v: 'z' } }]);
  expect(outcomes(bytesOf(items[1].source), { format, encoding: 'gbk' })).toEqual([{ v: '中文' }]);
});

test('a bad line in a legacy encoding spoils no other, even one with a byte that looks like a backslash', () => {
  const data = bytes('{"v":"', hex('955c'), '"}\n{"v":"', hex('95'), '"}');
  expect(outcomes(data, { encoding: 'shift_jis' })).toEqual([{ v: '表' }, BAD]);
});
