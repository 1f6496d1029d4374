/*-------------------------------------------------------------------------
 *
 * rowsecurity.c
 *	  Whether a table's row security keeps its model from the current role.
 *
 * A model smooths over rows of all tenants, so it cannot answer for one tenant's
 * rows alone.  A superuser may accept that, for some tables or for all.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "read/scans/rowsecurity.h"
#include "state/settings.h"

static bool
is_listed(Oid table)
{
	char	   *name = quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)), get_rel_name(table));

	return bayes_lists_table(bayes_ignore_row_security_tables, name);
}

bool
bayes_hides_rows(RangeTblEntry *rte)
{
	return !bayes_ignore_row_security &&
		(rte->securityQuals != NIL || check_enable_rls(rte->relid, InvalidOid, true) == RLS_ENABLED) &&
		!is_listed(rte->relid);
}
