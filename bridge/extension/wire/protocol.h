/*-------------------------------------------------------------------------
 *
 * protocol.h
 *	  Every code and limit of the socket protocol.  docs/formats.md has its layout.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_WIRE_PROTOCOL_H
#define BAYES_WIRE_PROTOCOL_H

#define BAYES_PROTOCOL_VERSION	3
#define BAYES_MAX_FRAME			(4 * 1024 * 1024)
#define BAYES_MAX_FILTERS		255
#define BAYES_MAX_CLASSES		255
#define BAYES_MAX_LIST			10000
#define BAYES_MAX_QUESTIONS		16	/* of each kind: join filters, parameters, matches */
#define BAYES_MAX_ARMS			16	/* the tables of one side of a match */
#define BAYES_OWN_LEVEL			255

/* These stand where a side's level would. */
typedef enum BayesSetOperation
{
	SET_JOIN = 251,				/* an inner join on the key */
	SET_UNION = 252,
	SET_INTERSECT = 253,
	SET_EXCEPT = 254
} BayesSetOperation;

typedef enum BayesRequestKind
{
	BAYES_ASK_ESTIMATES = 1,
	BAYES_ASK_MODEL_VERSION = 2,
	BAYES_TELL_SAMPLE = 3
} BayesRequestKind;

/* What a filter asks of a column. */
typedef enum BayesTest
{
	TEST_NONE = 0,				/* never sent */
	TEST_LESS = 1,
	TEST_LESS_EQUAL = 2,
	TEST_IN = 3,
	TEST_GREATER_EQUAL = 4,
	TEST_GREATER = 5,
	TEST_NOT_IN = 6,
	TEST_IS_NULL = 7,
	TEST_IS_NOT_NULL = 8,
	TEST_IS_DISTINCT = 9,
	TEST_LIKE = 10,
	TEST_NOT_LIKE = 11,
	TEST_ILIKE = 12,
	TEST_NOT_ILIKE = 13,
	TEST_REGEX = 14,
	TEST_NOT_REGEX = 15,
	TEST_IREGEX = 16,
	TEST_NOT_IREGEX = 17,
	TEST_CONTAINS = 18,			/* from here on, the tests are of a value's parts */
	TEST_CONTAINED = 19,
	TEST_OVERLAPS = 20,
	TEST_ANY_KEY = 21,
	TEST_ALL_KEYS = 22,
	TEST_MATCHES = 23,
	TEST_HAS_PATH = 24,
	TEST_SIMILAR = 25,
	TEST_COMPARED = 26,
	TEST_AND = 64,
	TEST_OR = 65,
	TEST_NOT = 66
} BayesTest;

/* What HAVING tests of a group. */
typedef enum BayesAggregate
{
	AGGREGATE_COUNT = 0,
	AGGREGATE_DISTINCT = 1,
	AGGREGATE_SUM = 2
} BayesAggregate;

/* The forms of a constant. */
typedef enum BayesValueKind
{
	VALUE_NUMBER = 0,
	VALUE_TEXT = 1,
	VALUE_INTEGER = 2
} BayesValueKind;

/* The byte after a reply's model version. */
typedef enum BayesReplyKind
{
	REPLY_ESTIMATES = 0,
	REPLY_SAMPLE_WANTED = 1,
	REPLY_NOTHING_TO_ADD = 2,
	REPLY_NO_MODEL = 3,
	REPLY_EXCLUDED = 4
} BayesReplyKind;

#endif							/* BAYES_WIRE_PROTOCOL_H */
