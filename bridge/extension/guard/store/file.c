/*-------------------------------------------------------------------------
 *
 * file.c
 *	  Keeps the guard's records through a restart.
 *
 * The postmaster writes the file when it stops, and the sidecar has it written now
 * and then in case of a crash.  A standby has its own.  A file that cannot be used
 * costs only the records.  docs/formats.md has the layout.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <unistd.h>

#include "miscadmin.h"
#include "pgstat.h"
#include "port/pg_crc32c.h"
#include "storage/fd.h"
#include "storage/ipc.h"

#include "guard/store/file.h"
#include "guard/store/records.h"

#define FILE_NAME		PGSTAT_STAT_PERMANENT_DIRECTORY "/pg_bayes.decisions"
/* Raise it with any change to BayesHistory. */
#define FORMAT_VERSION	3

typedef struct FileHeader
{
	char		magic[8];
	uint32		version;
	uint32		record_size;
} FileHeader;

static const FileHeader header = {{'p', 'g', '_', 'b', 'a', 'y', 'e', 's'}, FORMAT_VERSION, sizeof(BayesHistory)};

static pg_crc32c
checksum_of(const BayesHistory *history)
{
	pg_crc32c	checksum;

	INIT_CRC32C(checksum);
	COMP_CRC32C(checksum, history, sizeof(BayesHistory));
	FIN_CRC32C(checksum);
	return checksum;
}

static bool
write_records(FILE *file)
{
	BayesHistory history;
	bool		is_written = fwrite(&header, sizeof(header), 1, file) == 1;

	for (int place = 0; is_written && bayes_next_record(&place, &history);)
	{
		pg_crc32c	checksum = checksum_of(&history);

		is_written = fwrite(&history, sizeof(history), 1, file) == 1 && fwrite(&checksum, sizeof(checksum), 1, file) == 1;
	}
	return is_written;
}

/* Logs a failure, and returns false. */
bool
bayes_save_records(void)
{
	char		draft[MAXPGPATH];
	FILE	   *file;
	bool		is_written;

	if (!bayes_records_are_shared())
		return false;
	snprintf(draft, sizeof(draft), "%s.%d", FILE_NAME, MyProcPid);
	file = AllocateFile(draft, PG_BINARY_W);
	is_written = file && write_records(file);
	if (file && FreeFile(file) != 0)
		is_written = false;
	if (!is_written)
		ereport(LOG, (errcode_for_file_access(), errmsg("pg_bayes could not write file \"%s\": %m", draft)));
	else if (durable_rename(draft, FILE_NAME, LOG) == 0)
		return true;
	unlink(draft);
	return false;
}

static void
save_at_exit(int code, Datum argument)
{
	/* After a crash, shared memory is not to be trusted. */
	if (code == 0)
		bayes_save_records();
}

/* Returns false if it had to stop early. */
static bool
read_records(FILE *file)
{
	FileHeader	found;
	BayesHistory history;
	pg_crc32c	checksum;
	size_t		length;

	if (fread(&found, sizeof(found), 1, file) != 1 || memcmp(&found, &header, sizeof(header)) != 0)
		return false;
	while ((length = fread(&history, 1, sizeof(history), file)) > 0)
	{
		if (length < sizeof(history) || fread(&checksum, sizeof(checksum), 1, file) != 1 ||
			!EQ_CRC32C(checksum, checksum_of(&history)))
			return false;
		bayes_add_record(&history);
	}
	return true;
}

/* Call it in the process that has made the shared table. */
void
bayes_load_records(void)
{
	FILE	   *file = AllocateFile(FILE_NAME, PG_BINARY_R);

	on_shmem_exit(save_at_exit, 0);
	if (file ? !read_records(file) : errno != ENOENT)
		ereport(LOG,
				(errmsg("pg_bayes could not read all of file \"%s\"", FILE_NAME),
				 errdetail("It is unreadable, damaged or of another format. The statements that it held will be timed again.")));
	if (file)
		FreeFile(file);
}
