/*-------------------------------------------------------------------------
 *
 * settings.c
 *	  The settings.  docs/reference.md describes them.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <ctype.h>
#include <limits.h>

#include "utils/guc.h"

#include "state/activity.h"
#include "state/settings.h"

int			bayes_mode = BAYES_ON;
char	   *bayes_socket = NULL;
int			bayes_timeout = 25;
bool		bayes_adaptive = true;
bool		bayes_costs = true;
bool		bayes_search = true;
bool		bayes_ignore_row_security = false;
char	   *bayes_ignore_row_security_tables = NULL;
bool		bayes_tracing = false;

/* Only a rebuild reads this, through SQL. */
static int	model_size = 0;
static char *unused_outcome = NULL;

static const struct config_enum_entry mode_options[] = {
	{"off", BAYES_OFF, false},
	{"shadow", BAYES_SHADOW, false},
	{"on", BAYES_ON, false},
	{"false", BAYES_OFF, true},
	{"true", BAYES_ON, true},
	{NULL, 0, false}
};

static const char *
show_last_outcome(void)
{
	return bayes_describe_outcome();
}

/* The length of the list's first name.  Sets *dots to those outside its quotes, or to -1 if it is not canonical. */
static int
first_name(const char *list, int *dots)
{
	bool		is_quoted = false;
	int			length = 0;

	*dots = 0;
	for (; list[length] != '\0' && (is_quoted || !strchr(", ", list[length])); length++)
	{
		is_quoted ^= list[length] == '"';
		if (!is_quoted && *dots >= 0)
			*dots = isupper((unsigned char) list[length]) ? -1 : *dots + (list[length] == '.');
	}
	*dots = is_quoted ? -1 : *dots;
	return length;
}

/* "name" has its schema, and is quoted where it must be. */
bool
bayes_lists_table(const char *list, const char *name)
{
	for (int dots, length; *(list += strspn(list, ", ")) != '\0'; list += length)
	{
		length = first_name(list, &dots);
		if (length == strlen(name) && strncmp(list, name, length) == 0)
			return true;
	}
	return false;
}

static bool
check_tables(char **value, void **extra, GucSource source)
{
	const char *list = *value;

	for (int dots, length; *(list += strspn(list, ", ")) != '\0'; list += length)
	{
		length = first_name(list, &dots);
		if (dots != 1)
		{
			GUC_check_errdetail("%.*s is not the name of a table with its schema.", length, list);
			GUC_check_errhint("Write each name as format('%%I.%%I', schema, table) gives it, with commas between.");
			return false;
		}
	}
	return true;
}

void
bayes_define_settings(void)
{
	DefineCustomEnumVariable("pg_bayes.mode",
							 "Whether plans use the sidecar's row estimates.",
							 "\"shadow\" asks the sidecar but plans as stock PostgreSQL does.",
							 &bayes_mode, BAYES_ON, mode_options,
							 PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomStringVariable("pg_bayes.socket",
							   "Path of the sidecar's Unix socket.",
							   NULL,
							   &bayes_socket, "/run/pg_bayes/sidecar.sock",
							   PGC_SUSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable("pg_bayes.timeout",
							"Longest total wait for the sidecar while planning one statement.",
							NULL,
							&bayes_timeout, 25, 1, INT_MAX,
							PGC_USERSET, GUC_UNIT_MS, NULL, NULL, NULL);
	DefineCustomBoolVariable("pg_bayes.adaptive",
							 "Times each statement, and uses the model only where that pays.",
							 "When off, every statement that the model can judge gets its estimates.",
							 &bayes_adaptive, true,
							 PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomBoolVariable("pg_bayes.costs",
							 "Corrects the cost model's other inputs as well as its row counts.",
							 NULL,
							 &bayes_costs, true,
							 PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomBoolVariable("pg_bayes.search",
							 "Skips the join orders that cannot win, and takes the place of the genetic optimizer.",
							 "It applies only with pg_bayes.costs.",
							 &bayes_search, true,
							 PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomIntVariable("pg_bayes.model_size",
							"Size that a rebuild aims to fit the stored model in.",
							"At 0, it grows with the number of large tables.",
							&model_size, 0, 0, 256 * 1024,
							PGC_SUSET, GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomBoolVariable("pg_bayes.ignore_row_security",
							 "Gives estimates from a table even to roles that its row security applies to.",
							 "Such a role can then infer values of rows that it may not read.",
							 &bayes_ignore_row_security, false,
							 PGC_SUSET, 0, NULL, NULL, NULL);
	DefineCustomStringVariable("pg_bayes.ignore_row_security_tables",
							   "The same as pg_bayes.ignore_row_security, for only these tables.",
							   NULL,
							   &bayes_ignore_row_security_tables, "",
							   PGC_SUSET, 0, check_tables, NULL, NULL);
	DefineCustomBoolVariable("pg_bayes.trace",
							 "Sends a notice with the row count of each scan and join that the planner considers.",
							 NULL,
							 &bayes_tracing, false,
							 PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomStringVariable("pg_bayes.last_outcome",
							   "Shows whether the statement last planned used the model, or why not.",
							   NULL,
							   &unused_outcome, "",
							   PGC_INTERNAL, GUC_NOT_IN_SAMPLE | GUC_DISALLOW_IN_FILE, NULL, NULL, show_last_outcome);
	MarkGUCPrefixReserved("pg_bayes");
}
