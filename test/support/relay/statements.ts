// Reads SQL as far as its quotes and comments. It shares no code with the library, whose SQL it judges.

const CLOSERS = { "'": /\\.|'/gs, '"': /\\.|"/gs, '`': /`/g, '/*': /\*\//g };
const LINE_END = /\n/g;

function endOf(sql: string, opener: string, from: number): number {
  const closer = CLOSERS[opener] ?? LINE_END;
  closer.lastIndex = from;
  for (let found = closer.exec(sql); found; found = closer.exec(sql)) {
    if (found[0][0] !== '\\') return closer.lastIndex;
  }
  return sql.length;
}

/** Calls back for each semicolon, quoted text and comment. */
function scan(sql: string, visit: (opener: string, start: number, end: number) => void) {
  const openers = /[;'"`#]|\/\*|--(?=\s)/g;
  for (let found = openers.exec(sql); found; found = openers.exec(sql)) {
    if (found[0] !== ';') openers.lastIndex = endOf(sql, found[0], openers.lastIndex);
    visit(found[0], found.index, openers.lastIndex);
  }
}

/** The statements of a request, trimmed. It does not know compound statements (BEGIN ... END). */
export function splitStatements(sql: string): string[] {
  if (!sql.includes(';')) return [sql.trim()];
  const statements: string[] = [];
  let from = 0;
  scan(sql, (opener, start, end) => {
    if (opener !== ';') return;
    statements.push(sql.slice(from, start).trim());
    from = end;
  });
  const last = sql.slice(from).trim();
  return last ? [...statements, last] : statements;
}

/** The SQL with every quoted text and name emptied, so that a pattern meets only code. */
export function withoutQuoted(sql: string): string {
  let code = '';
  let from = 0;
  scan(sql, (opener, start, end) => {
    if (!`'"\``.includes(opener)) return;
    code += `${sql.slice(from, start)}''`;
    from = end;
  });
  return code + sql.slice(from);
}

export const isCommit = (statement: string) => /^COMMIT\b/i.test(statement);

/** The file that a LOAD DATA LOCAL names. */
export const fileOf = (load: string) => /\bINFILE '([^']*)'/i.exec(load)?.[1] ?? '';

export const isLoad = (statement: string) => /^(SET STATEMENT [^'`]*? FOR )?LOAD DATA\b/i.test(statement);
