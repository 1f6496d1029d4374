/*-------------------------------------------------------------------------
 *
 * connection.c
 *	  Frames a request, and finds its reply.
 *
 * Sending and receiving are apart, so that the planner can work in between.
 * Replies come in order, one for each request.  After a timeout the
 * connection stays open, since a busy sidecar would pay more for a new one, and
 * the late reply is skipped by its id.  A connection that was left in the middle
 * of a frame is never used again.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bswap.h"

#include "state/breaker.h"
#include "wire/connection.h"
#include "wire/socket.h"

/* Starts every frame, in network byte order.  A reply repeats all but the length. */
typedef struct FrameHeader
{
	uint32		length;			/* of what follows the header */
	uint16		version;
	uint16		kind;
	uint32		id;
	uint32		database;
} FrameHeader;

/* A sidecar that is further behind than this gets a new connection. */
#define MAX_UNANSWERED 3

static uint32 connections = 0;
static uint32 last_id = 0;
static uint32 unanswered = 0;	/* the requests up to last_id whose replies are due */
static bool is_torn = false;	/* is a frame partly sent or partly read? */

static bool
is_usable(void)
{
	return bayes_is_connected() && !is_torn && unanswered < MAX_UNANSWERED;
}

static bool
reconnect(void)
{
	unanswered = 0;
	is_torn = false;
	connections++;
	return bayes_connect();
}

/* The sidecar takes as long to accept a connection as to answer a request, and can do that while the planner starts. */
void
bayes_connect_early(void)
{
	if (connections == 0)
		(void) reconnect();
}

static BayesOutcome
send_frame(BayesExchange *exchange)
{
	FrameHeader *header = (FrameHeader *) exchange->frame.data;
	BayesOutcome outcome;

	exchange->id = ++last_id;
	header->id = pg_hton32(exchange->id);
	unanswered++;
	is_torn = true;
	outcome = bayes_send_bytes(&exchange->frame, exchange->wait_left_ms);
	is_torn = outcome != BAYES_ANSWERED;
	return outcome;
}

/* Is this how the reply to the oldest unanswered request should start? */
static bool
is_expected(const FrameHeader *header, const FrameHeader *request)
{
	if (pg_ntoh32(header->id) != last_id - unanswered + 1 || header->database != request->database ||
		(unanswered == 1 && header->kind != request->kind) || pg_ntoh32(header->length) > BAYES_MAX_FRAME)
		return false;
	if (header->version != request->version && bayes_is_first_mismatch())
		ereport(LOG,
				(errmsg("pg_bayes speaks protocol %d, and its sidecar %d", BAYES_PROTOCOL_VERSION, pg_ntoh16(header->version)),
				 errhint("Install one release of both."), errhidestmt(true)));
	return header->version == request->version;
}

/* Makes "reply" start with a whole frame, and sets *length to its size. */
static BayesOutcome
receive_frame(BayesExchange *exchange, StringInfo reply, int *length)
{
	BayesOutcome outcome = bayes_receive_bytes(reply, sizeof(FrameHeader), exchange->wait_left_ms);

	if (outcome == BAYES_ANSWERED)
	{
		if (!is_expected((FrameHeader *) reply->data, (FrameHeader *) exchange->frame.data))
			return BAYES_BAD_REPLY;
		*length = sizeof(FrameHeader) + pg_ntoh32(((FrameHeader *) reply->data)->length);
		outcome = bayes_receive_bytes(reply, *length, exchange->wait_left_ms);
	}
	return outcome == BAYES_NO_SIDECAR && reply->len > 0 && unanswered == 1 ? BAYES_BAD_REPLY : outcome;
}

static BayesOutcome
receive_reply(BayesExchange *exchange, StringInfo reply)
{
	BayesOutcome outcome;
	int			length = 0;

	resetStringInfo(reply);
	is_torn = true;
	while ((outcome = receive_frame(exchange, reply, &length)) == BAYES_ANSWERED && --unanswered > 0)
	{
		reply->len -= length;
		memmove(reply->data, reply->data + length, reply->len);
	}
	if (outcome == BAYES_ANSWERED && reply->len > length)
		outcome = BAYES_BAD_REPLY;
	is_torn = outcome != BAYES_ANSWERED && (outcome != BAYES_TIMED_OUT || reply->len > 0);
	reply->cursor = sizeof(FrameHeader);
	return outcome;
}

/* Returns false if no reply can come; bayes_receive then says why. */
bool
bayes_send(BayesExchange *exchange, BayesRequestKind kind, StringInfo request, double *wait_left_ms)
{
	FrameHeader header = {
		.length = pg_hton32(request->len),
		.version = pg_hton16(BAYES_PROTOCOL_VERSION),
		.kind = pg_hton16(kind),
		.database = pg_hton32(MyDatabaseId),
	};

	*exchange = (BayesExchange) {.sent = BAYES_UNASKED, .wait_left_ms = wait_left_ms};
	if (request->len > BAYES_MAX_FRAME)
		return false;
	initStringInfo(&exchange->frame);
	appendBinaryStringInfo(&exchange->frame, (char *) &header, sizeof(header));
	appendBinaryStringInfo(&exchange->frame, request->data, request->len);

	exchange->sent = is_usable() ? send_frame(exchange) : BAYES_NO_SIDECAR;
	exchange->is_fresh = exchange->sent == BAYES_NO_SIDECAR;
	if (exchange->is_fresh && reconnect())
		exchange->sent = send_frame(exchange);
	return exchange->sent == BAYES_ANSWERED;
}

/* Ends an exchange.  On success the reply's cursor is at its body. */
BayesOutcome
bayes_receive(BayesExchange *exchange, StringInfo reply)
{
	BayesOutcome outcome = exchange->sent;

	if (outcome == BAYES_UNASKED)
		return outcome;

	/* A statement that was planned in between has taken the connection over. */
	if (outcome == BAYES_ANSWERED)
		outcome = exchange->id == last_id && bayes_is_connected() ? receive_reply(exchange, reply) : BAYES_NO_SIDECAR;

	/* A sidecar hangs up when it restarts, and when it has a new model. */
	if (outcome == BAYES_NO_SIDECAR && !exchange->is_fresh && *exchange->wait_left_ms > 0 && reconnect())
	{
		outcome = send_frame(exchange);
		if (outcome == BAYES_ANSWERED)
			outcome = receive_reply(exchange, reply);
	}
	if (is_torn)
		bayes_disconnect();
	pfree(exchange->frame.data);
	return outcome;
}

BayesOutcome
bayes_exchange(BayesRequestKind kind, StringInfo request, StringInfo reply, double *wait_left_ms)
{
	BayesExchange exchange;

	bayes_send(&exchange, kind, request, wait_left_ms);
	return bayes_receive(&exchange, reply);
}

/*
 * Tells the open connection from earlier ones.  With "check", notices a hang-up.
 * Returns 0 if there is none, or if a late reply could hide a hang-up.
 */
uint32
bayes_connection_number(bool check)
{
	if (!is_usable() || unanswered > 0)
		return 0;
	if (check && bayes_has_hung_up())
		bayes_disconnect();
	return bayes_is_connected() ? connections : 0;
}
