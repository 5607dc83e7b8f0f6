import type { ValueOptions } from '../../options/types.ts';
import { changeFormat } from './change-format.ts';
import { debeziumReader } from './debezium.ts';
import { debeziumParser } from './debezium-parser.ts';
import { readDms } from './dms.ts';
import { readDynamoDb } from './dynamodb.ts';
import { readMaxwell } from './maxwell.ts';

/** The formats whose items are changes to the rows of a source database. */
export const CHANGE_FORMATS = {
  debezium: ({ values }: { readonly values?: ValueOptions | undefined }) =>
    changeFormat('debezium', debeziumReader(values), debeziumParser()),
  dms: () => changeFormat('dms', readDms),
  dynamodb: () => changeFormat('dynamodb', readDynamoDb),
  maxwell: () => changeFormat('maxwell', readMaxwell),
};
