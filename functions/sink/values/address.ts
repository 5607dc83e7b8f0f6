import { isIPv4, isIPv6 } from '../base/builtins.ts';
import type { Column } from '../database/column.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { bad, bytesOf, orNull, same, UNSURE } from './input.ts';

const UUID = /^([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})$/;

/** MariaDB's UUID. Some of its releases refuse some variants, so no literal is certain. */
export function uuidCodec(_: Column, settings: CodecSettings): Codec {
  const encode = orNull(settings.emptyIsNull, (value) => {
    const text = typeof value === 'string' ? value.trim().toLowerCase() : bytesOf(value)?.toString('hex');
    const groups = UUID.exec(text ?? '');
    if (!groups) throw bad(value, 'is not a UUID');
    return `'${groups.slice(1).join('-')}'`;
  });
  return { ...UNSURE, encode, keyClass: same };
}

/** MariaDB's INET4 and INET6. */
export function inetCodec(column: Column, settings: CodecSettings): Codec {
  const wide = column.dataType === 'inet6';
  const encode = orNull(settings.emptyIsNull, (value) => {
    const text = typeof value === 'string' ? value.trim() : '';
    if (isIPv4(text)) return wide ? `'::ffff:${text}'` : `'${text}'`;
    if (wide && isIPv6(text) && !text.includes('%')) return `'${text}'`;
    throw bad(value, `is not an ${wide ? 'IP' : 'IPv4'} address`);
  });
  return wide ? { ...UNSURE, encode } : { ...UNSURE, encode, certain: true, keyClass: same };
}
