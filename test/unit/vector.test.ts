import { codecFor } from '../../functions/sink/values/codec-for.ts';

const { encode } = codecFor({ dataType: 'vector', columnType: 'vector(2)' }, { emptyIsNull: false });

test.each([[[1, -2]], ['[1.0,-2]'], [Float64Array.of(1, -2)], [Buffer.from('0000803f000000c0', 'hex')]])(
  'a VECTOR stores %j as floats',
  (value) => expect(encode(value)).toBe("X'0000803f000000c0'"),
);

test.each([['12345678'], [[1, null]], [[1, 1e39]], [[]], [{}]])('a VECTOR refuses %j', (value) =>
  expect(() => encode(value)).toThrow('is not a list of numbers'),
);
