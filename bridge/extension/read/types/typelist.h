/*-------------------------------------------------------------------------
 *
 * typelist.h
 *	  The types whose constants can be sent, each with the function that writes one.
 *
 * The includer defines BAYES_TYPE, so there is no include guard.  The sidecar
 * must read a column of the type into the same form: see planner/model/values.
 *
 *-------------------------------------------------------------------------
 */
BAYES_TYPE(BOOLOID, bayes_write_bool)
BAYES_TYPE(INT2OID, bayes_write_int2)
BAYES_TYPE(INT4OID, bayes_write_int4)
BAYES_TYPE(INT8OID, bayes_write_int8)
BAYES_TYPE(FLOAT4OID, bayes_write_float4)
BAYES_TYPE(FLOAT8OID, bayes_write_float8)
BAYES_TYPE(NUMERICOID, bayes_write_numeric)
BAYES_TYPE(DATEOID, bayes_write_date)
BAYES_TYPE(TIMESTAMPOID, bayes_write_timestamp)
BAYES_TYPE(TIMESTAMPTZOID, bayes_write_timestamptz)
BAYES_TYPE(TIMEOID, bayes_write_time)
BAYES_TYPE(TEXTOID, bayes_write_varchar)
BAYES_TYPE(VARCHAROID, bayes_write_varchar)
BAYES_TYPE(BPCHAROID, bayes_write_bpchar)
BAYES_TYPE(UUIDOID, bayes_write_uuid)
BAYES_TYPE(ANYENUMOID, bayes_write_enum)
BAYES_TYPE(INTERVALOID, bayes_write_interval)
BAYES_TYPE(INETOID, bayes_write_inet)
BAYES_TYPE(CIDROID, bayes_write_inet)
BAYES_TYPE(BYTEAOID, bayes_write_bytea)
BAYES_TYPE(JSONBOID, bayes_write_jsonb)
BAYES_TYPE(JSONPATHOID, bayes_write_jsonpath)
BAYES_TYPE(TSQUERYOID, bayes_write_tsquery)
