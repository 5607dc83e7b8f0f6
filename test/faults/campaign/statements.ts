// What the campaign needs to know of the sink's SQL, to aim its faults.

/** How the statement starts with which the sink locks a shard. */
export const CLAIM = 'INSERT INTO sink_shards';

export const isClaim = (sql: string) => sql.startsWith(CLAIM);

/** Whether a statement locks a table or reads its definition, as a transaction does for each of its tables. */
export const isLook = (sql: string) =>
  /^(SHOW CREATE TABLE|SELECT .*(LIMIT 0 FOR UPDATE|information_schema\.))/s.test(sql);

/** Whether a statement changes the rows of an output's table. */
export const isRows = (sql: string) => /^(LOAD DATA|(INSERT INTO|UPDATE|DELETE FROM) `)/.test(sql);

/** Whether a statement is part of writing rows, which the sink does only while it holds the shard's lock. */
export const isWrite = (sql: string) => sql.startsWith('SAVEPOINT') || isRows(sql);

/** Whether the connection holds no lock after this statement, or is a new one. A commit is left to the caller. */
export const endsTransaction = (sql: string) => /^(LOGIN|COMMAND|BEGIN|ROLLBACK(?! TO))/.test(sql);

/** A statement's verb and table. */
export function kindOf(sql: string): string {
  // Savepoints have many names.
  if (sql.startsWith('ROLLBACK TO')) return 'ROLLBACK TO';
  const [verb] = sql.split(/\s/, 1);
  const table = /\b(?:INTO TABLE|INTO|FROM|UPDATE|TABLE|EXISTS|TO) `?([\w.]+)/.exec(sql)?.[1];
  return [verb, table?.replace(/^tenant_.*/, 'tenant')].join(' ').trim();
}
