// Where in its log each of Debezium's connectors says that a change is. The fields of `source` tell the connector,
// because a flattened row need not name it.

import { textOf } from '../../decode/fields.ts';
import type { Row } from '../../options/types.ts';
import { binlogNumber, numbersIn, positionOf } from '../position.ts';

export interface LogPlace {
  readonly position: string | undefined;
  /** Shared by the delete and the insert of a key change, and by no other delete and insert. */
  readonly entry?: string | undefined;
}

const NO_ROW_ID = /^A+$/;
/** These releases are not trusted to give each change of a transaction its own `rs_id`. */
const BEFORE_2_7 = /^(?:[01]\.|2\.[0-6]\.)/;

/** MySQL and MariaDB. A snapshot is taken at the position where the first change will be, and must sort before it. */
function inBinlog({ file, pos, row }: Row, isSnapshot: boolean): LogPlace {
  const hasRow = typeof row === 'number';
  const position = positionOf(binlogNumber(file), pos, isSnapshot ? 0 : (hasRow ? row : 0) + 1);
  return { position, entry: hasRow && pos !== 0 ? position : undefined };
}

/**
 * Postgres sends transactions in the order of their commits, and their `lsn`s may interleave. `sequence` starts with the
 * commit before, which is null after a start. The greater of the two is in order either way.
 */
function inPostgres({ lsn, sequence }: Row, isSnapshot: boolean): LogPlace {
  const [, lastCommit = 0, current] = /^\[(?:null|"?(\d{1,20})"?), ?"?(\d{1,20})"?\]$/.exec(String(sequence)) ?? [];
  const own = String(lsn ?? current);
  if (!/^\d{1,20}$/.test(own)) return { position: undefined };
  const position = positionOf(BigInt(lastCommit) > BigInt(own) ? lastCommit : own, isSnapshot ? 0 : own);
  return { position, entry: own };
}

/** SQL Server and Db2. A snapshot has only `commit_lsn`. The two halves of a key change differ in `event_serial_no`. */
function inChangeTable({ commit_lsn, change_lsn, event_serial_no }: Row): LogPlace {
  const commit = numbersIn(commit_lsn);
  const change = [...commit, ...numbersIn(change_lsn)];
  const entry = change.length > commit.length ? positionOf(...change) : undefined;
  return { position: entry ? positionOf(...change, event_serial_no ?? 0) : positionOf(...commit), entry };
}

/** Many changes share an SCN. LogMiner adds the redo record (`rs_id`, `ssn`), and XStream a position of its own. */
function inOracle(
  { scn, commit_scn, lcr_position, rs_id, ssn, row_id, txId, version }: Row,
  isSnapshot: boolean,
): LogPlace {
  const commit = commit_scn ?? scn;
  if (isSnapshot) return { position: positionOf(commit) };
  const xstream = textOf(lcr_position);
  if (xstream) return { position: positionOf(commit, ...(xstream.match(/.{1,32}/g) ?? [])), entry: xstream };
  const redo = textOf(rs_id) ? [...numbersIn(rs_id), ssn ?? 0] : [];
  const position = positionOf(commit, scn, ...redo) ?? positionOf(commit, scn);
  const namesRow = textOf(row_id) && !NO_ROW_ID.test(String(row_id));
  const namesRecord = redo.length > 0 && !BEFORE_2_7.test(String(version));
  return { position, entry: namesRow || namesRecord ? [position, txId, row_id].join() : undefined };
}

export function logPlaceOf(source: Row, isSnapshot: boolean): LogPlace {
  if (source.file !== undefined) return inBinlog(source, isSnapshot);
  if (source.commit_lsn !== undefined) return inChangeTable(source);
  return source.scn !== undefined ? inOracle(source, isSnapshot) : inPostgres(source, isSnapshot);
}
