/*-------------------------------------------------------------------------
 *
 * connection.c
 *	  The backend's one connection to the sidecar.
 *
 * The socket never blocks, and every wait is on the process latch too, so
 * cancel and statement_timeout work.  A failure is never an error: the caller
 * gets the reason.  A connection whose exchange did not finish is closed, so a late
 * reply cannot be taken for a later request's.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <fcntl.h>
#include <math.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "portability/instr_time.h"
#include "storage/fd.h"
#include "storage/latch.h"
#include "utils/wait_event.h"

#include "state/breaker.h"
#include "state/settings.h"
#include "wire/connection.h"

/* Starts every frame, in network byte order.  A reply repeats all but the length. */
typedef struct FrameHeader
{
	uint32		length;			/* of what follows the header */
	uint16		version;
	uint16		kind;
	uint32		id;
	uint32		database;
} FrameHeader;

typedef struct Deadline
{
	instr_time	start;
	double		allowed_ms;
} Deadline;

static pgsocket sock = PGINVALID_SOCKET;
static struct sockaddr_un address;
static uint32 last_id = 0;
static uint32 connections = 0;

static double
time_left_ms(const Deadline *deadline)
{
	instr_time	elapsed;

	INSTR_TIME_SET_CURRENT(elapsed);
	INSTR_TIME_SUBTRACT(elapsed, deadline->start);
	return deadline->allowed_ms - INSTR_TIME_GET_MILLISEC(elapsed);
}

static void
disconnect(void)
{
	if (sock == PGINVALID_SOCKET)
		return;
	closesocket(sock);
	ReleaseExternalFD();
	sock = PGINVALID_SOCKET;
}

static bool
connect_to_sidecar(void)
{
	disconnect();
	if (bayes_socket[0] == '\0' || strlen(bayes_socket) >= sizeof(address.sun_path) ||
		!AcquireExternalFD())
		return false;

	sock = socket(AF_UNIX, SOCK_STREAM, 0);
	if (sock == PGINVALID_SOCKET)
	{
		ReleaseExternalFD();
		return false;
	}
	address.sun_family = AF_UNIX;
	strlcpy(address.sun_path, bayes_socket, sizeof(address.sun_path));

	/* A Unix socket connects at once, or fails when its backlog is full. */
	if (pg_set_noblock(sock) && fcntl(sock, F_SETFD, FD_CLOEXEC) == 0 &&
		connect(sock, (struct sockaddr *) &address, sizeof(address)) == 0)
	{
		connections++;
		return true;
	}
	disconnect();
	return false;
}

static bool
is_connected(void)
{
	return sock != PGINVALID_SOCKET && strcmp(address.sun_path, bayes_socket) == 0;
}

static bool
would_block(void)
{
	return errno == EAGAIN || errno == EWOULDBLOCK || errno == EINTR;
}

/* Returns false once the time is up. */
static bool
wait_for(int event, const Deadline *deadline)
{
	double		left = time_left_ms(deadline);

	if (left <= 0)
		return false;
	if (WaitLatchOrSocket(MyLatch, event | WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
						  sock, (long) ceil(left), PG_WAIT_EXTENSION) & WL_LATCH_SET)
	{
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
	}
	return true;
}

static BayesOutcome
send_frame(StringInfo frame, const Deadline *deadline)
{
	for (int sent = 0; sent < frame->len;)
	{
		ssize_t		moved = send(sock, frame->data + sent, frame->len - sent, 0);

		if (moved > 0)
			sent += moved;
		else if (moved == 0 || !would_block())
			return BAYES_NO_SIDECAR;
		else if (!wait_for(WL_SOCKET_WRITEABLE, deadline))
			return BAYES_TIMED_OUT;
	}
	return BAYES_ANSWERED;
}

/* The length of the whole reply, or -1 if this is no reply to the request. */
static int
reply_length(StringInfo frame, StringInfo reply)
{
	const size_t echoed = offsetof(FrameHeader, kind);
	FrameHeader header;

	memcpy(&header, reply->data, sizeof(header));
	if (memcmp(reply->data + echoed, frame->data + echoed, sizeof(header) - echoed) != 0 ||
		pg_ntoh32(header.length) > BAYES_MAX_FRAME)
		return -1;
	if (pg_ntoh16(header.version) == BAYES_PROTOCOL_VERSION)
		return sizeof(header) + pg_ntoh32(header.length);
	if (bayes_is_first_mismatch())
		ereport(LOG,
				(errmsg("pg_bayes speaks protocol %d, and its sidecar %d", BAYES_PROTOCOL_VERSION, pg_ntoh16(header.version)),
				 errhint("Install one release of both."), errhidestmt(true)));
	return -1;
}

/* Leaves the reply's cursor at its body. */
static BayesOutcome
round_trip(StringInfo frame, StringInfo reply, const Deadline *deadline)
{
	BayesOutcome sent = send_frame(frame, deadline);
	int			length = 0;

	if (sent != BAYES_ANSWERED)
		return sent;
	resetStringInfo(reply);
	while (length == 0 || reply->len < length)
	{
		ssize_t		moved = recv(sock, reply->data + reply->len, reply->maxlen - reply->len - 1, 0);

		if (moved == 0 || (moved < 0 && !would_block()))
			return reply->len > 0 ? BAYES_BAD_REPLY : BAYES_NO_SIDECAR;
		if (moved < 0 && !wait_for(WL_SOCKET_READABLE, deadline))
			return BAYES_TIMED_OUT;
		reply->len += Max(moved, 0);
		if (length == 0 && reply->len >= sizeof(FrameHeader))
		{
			length = reply_length(frame, reply);
			enlargeStringInfo(reply, Max(0, length - reply->len));
		}
	}
	reply->cursor = sizeof(FrameHeader);
	return reply->len == length ? BAYES_ANSWERED : BAYES_BAD_REPLY;
}

/* Sends one request and reads its reply.  The time taken comes off *wait_left_ms. */
BayesOutcome
bayes_exchange(BayesRequestKind kind, StringInfo request, StringInfo reply, double *wait_left_ms)
{
	Deadline	deadline = {.allowed_ms = *wait_left_ms};
	StringInfoData frame;
	volatile BayesOutcome outcome = BAYES_NO_SIDECAR;

	if (request->len > BAYES_MAX_FRAME)
		return BAYES_UNASKED;

	initStringInfo(&frame);
	pq_sendint32(&frame, request->len);
	pq_sendint16(&frame, BAYES_PROTOCOL_VERSION);
	pq_sendint16(&frame, kind);
	pq_sendint32(&frame, ++last_id);
	pq_sendint32(&frame, MyDatabaseId);
	appendBinaryStringInfo(&frame, request->data, request->len);

	INSTR_TIME_SET_CURRENT(deadline.start);
	PG_TRY();
	{
		if (is_connected())
			outcome = round_trip(&frame, reply, &deadline);

		/* A sidecar hangs up when it restarts, and when it has a new model. */
		if (outcome == BAYES_NO_SIDECAR && time_left_ms(&deadline) > 0 && connect_to_sidecar())
			outcome = round_trip(&frame, reply, &deadline);
	}
	PG_FINALLY();
	{
		if (outcome != BAYES_ANSWERED)
			disconnect();
	}
	PG_END_TRY();

	*wait_left_ms = time_left_ms(&deadline);
	pfree(frame.data);
	return outcome;
}

/* Tells the open connection from earlier ones; 0 if there is none.  With "check", notices a hang-up. */
uint32
bayes_connection_number(bool check)
{
	char		byte;

	if (check && is_connected() && (recv(sock, &byte, 1, 0) >= 0 || !would_block()))
		disconnect();
	return is_connected() ? connections : 0;
}
