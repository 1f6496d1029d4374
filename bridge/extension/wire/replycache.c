/*-------------------------------------------------------------------------
 *
 * replycache.c
 *	  What the backend need not ask again.
 *
 * A sidecar hangs up when its model or its exclusions change, so what it said
 * holds for as long as the connection does.  Two things are kept:
 *
 *   - The shapes that it has nothing for, whatever their constants.
 *   - Estimates, by the bytes of their request.  Those hold all that the answer
 *     depends on, and only what the role may read.  Estimates also expire, since
 *     a frozen sidecar would not hang up.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "wire/connection.h"
#include "wire/replycache.h"

#define MAX_CACHE_BYTES (1024 * 1024)
#define KEPT_USECS		(10 * USECS_PER_SEC)

typedef struct QuietShape
{
	uint32		shape;
	uint32		connection;
	BayesOutcome outcome;
} QuietShape;

typedef struct KeptReply
{
	uint32		hash;			/* of the request; the key */
	uint32		connection;
	TimestampTz kept_at;
	int			request_length;
	int			reply_length;
	char	   *bytes;			/* the request, and then the reply's body */
} KeptReply;

static QuietShape quiet_shapes[1024];

static MemoryContext context = NULL;
static HTAB *replies = NULL;

static bool
is_open(uint32 connection)
{
	return connection != 0 && connection == bayes_connection_number(true);
}

/* BAYES_UNASKED for a shape that is worth asking about. */
BayesOutcome
bayes_quiet_outcome(uint32 shape)
{
	QuietShape *quiet = &quiet_shapes[shape % lengthof(quiet_shapes)];

	return quiet->shape == shape && is_open(quiet->connection) ? quiet->outcome : BAYES_UNASKED;
}

void
bayes_keep_quiet(uint32 shape, BayesOutcome outcome)
{
	quiet_shapes[shape % lengthof(quiet_shapes)] = (QuietShape) {shape, bayes_connection_number(false), outcome};
}

static KeptReply *
search(StringInfo request, HASHACTION action, bool *found)
{
	uint32		hash = hash_bytes((unsigned char *) request->data, request->len);

	return hash_search(replies, &hash, action, found);
}

/* Appends the body of the reply to this very request, if one is kept. */
bool
bayes_recall_reply(StringInfo request, StringInfo reply)
{
	KeptReply  *kept = replies ? search(request, HASH_FIND, NULL) : NULL;
	TimestampTz now = kept ? GetCurrentTimestamp() : 0;

	if (!kept || kept->request_length != request->len || memcmp(kept->bytes, request->data, request->len) != 0 ||
		now < kept->kept_at || now - kept->kept_at > KEPT_USECS || !is_open(kept->connection))
		return false;
	appendBinaryStringInfo(reply, kept->bytes + kept->request_length, kept->reply_length);
	return true;
}

static void
empty_cache(void)
{
	HASHCTL		options = {.keysize = sizeof(uint32), .entrysize = sizeof(KeptReply)};

	replies = NULL;
	if (!context)
		context = AllocSetContextCreate(TopMemoryContext, "pg_bayes replies", 0, 8 * 1024, 64 * 1024);
	MemoryContextReset(context);
	options.hcxt = context;
	replies = hash_create("pg_bayes replies", 64, &options, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

/* A full cache is emptied: what is in use comes back at the price of one request. */
void
bayes_keep_reply(StringInfo request, const char *body, int length)
{
	KeptReply  *kept;
	char	   *bytes;
	bool		found;

	if (request->len + length > MAX_CACHE_BYTES / 8)
		return;
	if (!replies || MemoryContextMemAllocated(context, true) > MAX_CACHE_BYTES)
		empty_cache();
	bytes = MemoryContextAlloc(context, request->len + length);
	memcpy(bytes, request->data, request->len);
	memcpy(bytes + request->len, body, length);

	kept = search(request, HASH_ENTER, &found);
	if (found)
		pfree(kept->bytes);
	*kept = (KeptReply) {kept->hash, bayes_connection_number(false), GetCurrentTimestamp(), request->len, length, bytes};
}
