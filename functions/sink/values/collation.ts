import { charsetOf } from './charset.ts';

// A class may be coarser than the collation, never finer. So each rule covers only characters for which every
// collation of its group is known to agree, and any other character leaves the key without a class.

const UNICODE = '(?:utf8(?:mb[34])?|ucs2|utf16(?:le)?|utf32)';
const GENERAL = new RegExp(`^${UNICODE}_general(?:_nopad)?_ci$`);
const UNTAILORED = new RegExp(`^${UNICODE}_(?:unicode(?:_520)?|0900|uca1400)(?:_nopad)?(?:_a[is])?_c[is]$`);
const WESTERN = /^(?:ascii_general|latin1_(?:swedish|general))(?:_nopad)?_c[is]$/;

/** No capital, space or escape, as in most keys. */
const OWN_CLASS = /^[!-@[\]-~]*$/;
const PRINTABLE = /^[ -~]*$/;
/** Latin, Greek, Cyrillic, Hebrew, Arabic, kana, Han and Hangul letters in everyday use. */
const LETTERS = /^[ -~À-ÖØ-öø-ĥĨ-ıĴ-ķĹ-ľŁ-ňŌ-ťŨ-žƠơƯưȘ-țẠ-ỹΆΈ-ΊΌΎ-ΡΣ-ώЀ-џҐґא-תا-بت-غف-وぁ-ゖァ-ヶー一-龥가-힣]*$/;
const BASE_LETTERS = 'æ:ae œ:oe ø:o ð:d đ:d ł:l ı:i ς:σ ґ:г ך:כ ם:מ ן:נ ף:פ ץ:צ';
const SMALL_KANA = 'ぁ:あ ぃ:い ぅ:う ぇ:え ぉ:お っ:つ ゃ:や ゅ:ゆ ょ:よ ゎ:わ ゕ:か ゖ:け';
const KATAKANA_TO_HIRAGANA = -0x60;

let bases: Map<string, string> | undefined;

function baseOf(letter: string): string {
  bases ??= new Map(`${BASE_LETTERS} ${SMALL_KANA}`.split(' ').map((pair) => pair.split(':') as [string, string]));
  let base = bases.get(letter);
  if (base === undefined) {
    base = letter.normalize('NFD').charAt(0).toLowerCase();
    if (base >= 'ァ' && base <= 'ヶ') base = String.fromCharCode(base.charCodeAt(0) + KATAKANA_TO_HIRAGANA);
    base = bases.get(base) ?? base;
    bases.set(letter, base);
  }
  return base;
}

/** Without the spaces that CHAR drops and PAD SPACE ignores. */
export function trimPadding(text: string): string {
  let end = text.length;
  while (text.charCodeAt(end - 1) === 0x20) end--;
  return text.slice(0, end);
}

const unpadded = (literal: string) => `${trimPadding(literal.slice(0, -1))}'`;

/** `Codec.keyClass` for quoted text. */
export function textClassifier(collation: string | null): (literal: string) => string | undefined {
  const name = collation ?? '';
  if (name.endsWith('_bin') && charsetOf(name).byteLength) {
    return (literal) => (literal.charCodeAt(literal.length - 2) === 0x20 ? unpadded(literal) : literal);
  }
  const sharpS = GENERAL.test(name) ? 's' : UNTAILORED.test(name) ? 'ss' : undefined;
  const plainAscii = sharpS !== undefined || WESTERN.test(name);
  return (literal) => {
    if (plainAscii && OWN_CLASS.test(literal)) return literal;
    // The escape of a character that many collations skip.
    if (literal.includes('\\0')) return undefined;
    if (PRINTABLE.test(literal)) {
      // A language may take I for J, V for W or "ccs" for "cscs", but leaves digits alone.
      return plainAscii ? unpadded(literal).toLowerCase() : literal.replace(/\D+/g, '');
    }
    if (!sharpS || !LETTERS.test(literal)) return undefined;
    return unpadded(literal)
      .replace(/[À-ヶ]/g, (letter) => (letter === 'ß' ? sharpS : baseOf(letter)))
      .toLowerCase();
  };
}
