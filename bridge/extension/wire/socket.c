/*-------------------------------------------------------------------------
 *
 * socket.c
 *	  The backend's one socket to the sidecar.
 *
 * It counts against PostgreSQL's limit on open files, and it never blocks.  A
 * failure is never an error: the caller gets the reason.  That rules out a
 * WaitEventSet, which takes a second descriptor and raises an error when there
 * is none.  A signal ends poll() as it would a wait on the latch, so cancel and
 * statement_timeout work.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "miscadmin.h"
#include "portability/instr_time.h"
#include "storage/fd.h"
#include "utils/wait_event.h"

#include "state/settings.h"
#include "wire/socket.h"

/* A signal that comes just before poll() starts is noticed within this time. */
#define LONGEST_POLL_MS 20

static pgsocket sock = PGINVALID_SOCKET;
static struct sockaddr_un address;

void
bayes_disconnect(void)
{
	if (sock == PGINVALID_SOCKET)
		return;
	closesocket(sock);
	ReleaseExternalFD();
	sock = PGINVALID_SOCKET;
}

bool
bayes_connect(void)
{
	bayes_disconnect();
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
	bayes_disconnect();
	return false;
}

bool
bayes_is_connected(void)
{
	return sock != PGINVALID_SOCKET && strcmp(address.sun_path, bayes_socket) == 0;
}

static bool
would_block(void)
{
	return errno == EAGAIN || errno == EWOULDBLOCK || errno == EINTR;
}

/* Call only when no reply is due. */
bool
bayes_has_hung_up(void)
{
	char		byte;

	return recv(sock, &byte, 1, 0) >= 0 || !would_block();
}

/* Returns false once the time is up. */
static bool
wait_for(short event, double *wait_left_ms)
{
	struct pollfd watched = {.fd = sock, .events = event};
	instr_time	start;
	instr_time	elapsed;

	if (*wait_left_ms <= 0)
		return false;
	CHECK_FOR_INTERRUPTS();
	INSTR_TIME_SET_CURRENT(start);
	pgstat_report_wait_start(PG_WAIT_EXTENSION);
	(void) poll(&watched, 1, (int) ceil(Min(*wait_left_ms, LONGEST_POLL_MS)));
	pgstat_report_wait_end();
	INSTR_TIME_SET_CURRENT(elapsed);
	INSTR_TIME_SUBTRACT(elapsed, start);
	*wait_left_ms -= INSTR_TIME_GET_MILLISEC(elapsed);
	return true;
}

/* Returns BAYES_ANSWERED once all of it has gone. */
BayesOutcome
bayes_send_bytes(StringInfo bytes, double *wait_left_ms)
{
	for (int sent = 0; sent < bytes->len;)
	{
		ssize_t		moved = send(sock, bytes->data + sent, bytes->len - sent, 0);

		if (moved > 0)
			sent += moved;
		else if (moved == 0 || !would_block())
			return BAYES_NO_SIDECAR;
		else if (!wait_for(POLLOUT, wait_left_ms))
			return BAYES_TIMED_OUT;
	}
	return BAYES_ANSWERED;
}

/* Appends what arrives.  Returns BAYES_ANSWERED once "bytes" is at least that long. */
BayesOutcome
bayes_receive_bytes(StringInfo bytes, int length, double *wait_left_ms)
{
	enlargeStringInfo(bytes, Max(0, length - bytes->len));
	while (bytes->len < length)
	{
		ssize_t		moved = recv(sock, bytes->data + bytes->len, bytes->maxlen - bytes->len - 1, 0);

		if (moved > 0)
			bytes->len += moved;
		else if (moved == 0 || !would_block())
			return BAYES_NO_SIDECAR;
		else if (!wait_for(POLLIN, wait_left_ms))
			return BAYES_TIMED_OUT;
	}
	return BAYES_ANSWERED;
}
