import type { SinkOptions } from '../options/types.ts';
import { charsetNamed, UTF8 } from './charset.ts';
import type { RecordDecoder } from './item.ts';
import { badItem, type PayloadDecoder, type TextFormat } from './items.ts';
import { RecordLimitError } from './limits.ts';
import { TextReader } from './text-payload.ts';
import { anyWrapper, decodeWrapped } from './wrappers/unwrap.ts';

interface Shaping {
  readonly map?: unknown;
  readonly columns?: unknown;
  readonly outputs?: readonly Shaping[] | undefined;
}

export type DecoderOptions = Pick<SinkOptions<unknown>, 'format' | 'encoding' | 'csv' | 'values'> & Shaping;

/** Decodes records whose payloads are text, which `read` cuts into items. */
export function textDecoder(read: TextFormat, options: DecoderOptions): RecordDecoder {
  const { format = 'json' } = options;
  const charset = charsetNamed(options.encoding);
  const reader = new TextReader(read, {
    charset,
    divisible: format !== 'cloudwatch-logs',
    takesScalars: format !== 'json' || reshapesItems(options),
  });
  const plainText = charset === UTF8 ? withinLimits((text: string) => reader.readText(text)) : undefined;
  return Object.assign(
    unwrapping((data) => reader.readBytes(data)),
    { plainText },
  );
}

/** Whether some output has `map` or `columns`, without which only an object becomes a row. */
function reshapesItems(options: DecoderOptions): boolean {
  const { outputs = [options] } = options;
  return outputs.some(({ map, columns }) => map !== undefined || columns !== undefined);
}

/** Decodes records by opening their wrappers, and giving each payload to `decode`. */
export function unwrapping(decode: PayloadDecoder, wrapperOf = anyWrapper): RecordDecoder {
  return withinLimits((data: Buffer) => (wrapperOf(data) ? decodeWrapped(data, wrapperOf, decode) : decode(data)));
}

function withinLimits<Data extends Buffer | string>(decode: (data: Data) => ReturnType<RecordDecoder>) {
  return (data: Data): ReturnType<RecordDecoder> => {
    try {
      return decode(data);
    } catch (error) {
      if (error instanceof RecordLimitError) return [badItem(`${error.message}. Send it as smaller records.`, data)];
      throw error;
    }
  };
}
