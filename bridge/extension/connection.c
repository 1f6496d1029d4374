/*-------------------------------------------------------------------------
 *
 * connection.c
 *	  The backend's one connection to the sidecar.
 *
 * The socket never blocks, and every wait is on the process latch too, so
 * cancel and statement_timeout work.  A failure is never an error: the caller
 * gets false.  A connection whose exchange did not finish is closed, so a late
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

#include "pg_bayes.h"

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
		return true;
	disconnect();
	return false;
}

/* Sends or receives exactly "length" bytes. */
static bool
transfer(int direction, char *bytes, size_t length, const Deadline *deadline)
{
	while (length > 0)
	{
		ssize_t		moved = direction == WL_SOCKET_READABLE ?
			recv(sock, bytes, length, 0) : send(sock, bytes, length, 0);
		double		left;

		if (moved > 0)
		{
			bytes += moved;
			length -= moved;
			continue;
		}
		if (moved == 0 || (errno != EAGAIN && errno != EWOULDBLOCK && errno != EINTR))
			return false;

		left = time_left_ms(deadline);
		if (left <= 0)
			return false;
		if (WaitLatchOrSocket(MyLatch, direction | WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
							  sock, (long) ceil(left), PG_WAIT_EXTENSION) & WL_LATCH_SET)
		{
			ResetLatch(MyLatch);
			CHECK_FOR_INTERRUPTS();
		}
	}
	return true;
}

static bool
round_trip(StringInfo frame, StringInfo reply, const Deadline *deadline)
{
	const size_t echoed = offsetof(FrameHeader, version);
	FrameHeader header;
	uint32		length;

	if (!transfer(WL_SOCKET_WRITEABLE, frame->data, frame->len, deadline) ||
		!transfer(WL_SOCKET_READABLE, (char *) &header, sizeof(header), deadline) ||
		memcmp((char *) &header + echoed, frame->data + echoed, sizeof(header) - echoed) != 0)
		return false;

	length = pg_ntoh32(header.length);
	if (length > BAYES_MAX_FRAME)
		return false;
	resetStringInfo(reply);
	enlargeStringInfo(reply, length);
	reply->len = length;
	return transfer(WL_SOCKET_READABLE, reply->data, length, deadline);
}

/* Sends one request and reads its reply.  The time taken comes off *wait_left_ms. */
bool
bayes_exchange(BayesRequestKind kind, StringInfo request, StringInfo reply, double *wait_left_ms)
{
	Deadline	deadline = {.allowed_ms = *wait_left_ms};
	StringInfoData frame;
	volatile bool done = false;

	if (request->len > BAYES_MAX_FRAME)
		return false;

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
		if (sock != PGINVALID_SOCKET && strcmp(address.sun_path, bayes_socket) == 0)
			done = round_trip(&frame, reply, &deadline);

		/* The kept connection may have been to a sidecar that has since restarted. */
		if (!done && time_left_ms(&deadline) > 0 && connect_to_sidecar())
			done = round_trip(&frame, reply, &deadline);
	}
	PG_FINALLY();
	{
		if (!done)
			disconnect();
	}
	PG_END_TRY();

	*wait_left_ms = time_left_ms(&deadline);
	pfree(frame.data);
	return done;
}
