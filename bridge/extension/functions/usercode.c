/*-------------------------------------------------------------------------
 *
 * usercode.c
 *	  Keeps users' functions from running with the sidecar's rights.
 *
 * Merely planning a read of a table can run its owner's code: the planner folds
 * the immutable functions in index expressions and predicates, statistics
 * objects, partition keys and domain constraints.  ANALYZE guards against that
 * by becoming the table's owner, in a security-restricted operation.  Doing so
 * for a whole statement would let the sidecar's role act as any owner, so here
 * the switch is made around each call of a user's function instead.
 *
 * A function runs as the lesser of two roles: its own owner, and the role on
 * whose behalf it is called.  If neither has the other's privileges, one would
 * gain by either choice, and the call is refused.
 *
 * The hooks are installed by the first call of bayes.restrict_user_code(), and
 * act only until its transaction ends.  Other sessions never pass through them.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

PG_FUNCTION_INFO_V1(bayes_restrict_user_code);

/* What we know of a function, and what to put back after its call. */
typedef struct Call
{
	bool		is_users;		/* neither built in, nor written in C by a superuser */
	bool		is_immutable;
	bool		is_definer;
	Oid			owner;

	bool		must_restore;
	Oid			saved_user;
	int			saved_context;
} Call;

/* The role on whose behalf functions are called; invalid outside a restricted transaction. */
static Oid	principal = InvalidOid;

static needs_fmgr_hook_type previous_needs_hook = NULL;
static fmgr_hook_type previous_hook = NULL;

static Call
describe(Oid function)
{
	HeapTuple	tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Call		call = {0};

	if (HeapTupleIsValid(tuple))
	{
		Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);

		call.is_users = function >= FirstNormalObjectId &&
			form->prolang != ClanguageId && form->prolang != INTERNALlanguageId;
		call.is_immutable = form->provolatile == PROVOLATILE_IMMUTABLE;
		call.is_definer = form->prosecdef;
		call.owner = form->proowner;
		ReleaseSysCache(tuple);
	}
	return call;
}

/* The role that the function may run as, or InvalidOid if there is none. */
static Oid
role_for(const Call *call)
{
	Oid			caller = GetUserId();
	Oid			behalf = InSecurityRestrictedOperation() ? caller : principal;
	Oid			lesser;

	if (call->is_definer)
		return call->owner;
	if (has_privs_of_role(call->owner, behalf))
		lesser = behalf;
	else if (has_privs_of_role(behalf, call->owner))
		lesser = call->owner;
	else
		return InvalidOid;

	/* Whoever has the caller's privileges gains nothing from them. */
	if (has_privs_of_role(lesser, caller))
		return caller;

	/* The planner folds only immutable functions.  With any other, it is the caller who would gain. */
	return call->is_immutable || has_privs_of_role(caller, lesser) ? lesser : InvalidOid;
}

/* A function that needs the hook is not inlined either. */
static bool
needs_hook(Oid function)
{
	Call		call;

	if (previous_needs_hook && previous_needs_hook(function))
		return true;
	if (!OidIsValid(principal))
		return false;
	call = describe(function);
	return call.is_users && role_for(&call) != GetUserId();
}

static void
enter(Call *call, Oid function)
{
	Oid			role = role_for(call);

	if (!OidIsValid(role))
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("pg_bayes does not run function %s of role \"%s\" with the rights of another role",
						format_procedure(function), GetUserNameFromId(call->owner, false))));
	GetUserIdAndSecContext(&call->saved_user, &call->saved_context);
	if (role == call->saved_user && !call->is_definer)
		return;
	SetUserIdAndSecContext(role, call->saved_context | SECURITY_RESTRICTED_OPERATION);

	/* The function manager itself puts the user back after a SECURITY DEFINER function. */
	call->must_restore = !call->is_definer;
}

/* The function manager keeps one private Datum for all hooks, so ours holds the previous hook's too. */
typedef struct Private
{
	Call		call;
	Datum		previous;
} Private;

static void
around_call(FmgrHookEventType event, FmgrInfo *info, Datum *private)
{
	Private    *own = (Private *) DatumGetPointer(*private);

	if (!own)
	{
		own = MemoryContextAllocZero(info->fn_mcxt, sizeof(Private));
		own->call = describe(info->fn_oid);
		*private = PointerGetDatum(own);
	}
	if (event == FHET_START && OidIsValid(principal) && own->call.is_users)
		enter(&own->call, info->fn_oid);
	if (previous_hook)
		previous_hook(event, info, &own->previous);
	if (event != FHET_START && own->call.must_restore)
	{
		own->call.must_restore = false;
		SetUserIdAndSecContext(own->call.saved_user, own->call.saved_context);
	}
}

static void
end_restriction(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_COMMIT || event == XACT_EVENT_ABORT || event == XACT_EVENT_PREPARE)
		principal = InvalidOid;
}

static Oid
owner_of(Oid table)
{
	HeapTuple	tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(table));
	Oid			owner;

	if (!HeapTupleIsValid(tuple))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE), errmsg("relation with OID %u does not exist", table)));
	owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;
	ReleaseSysCache(tuple);
	return owner;
}

/* bayes.restrict_user_code(regclass): on behalf of the table's owner or, given NULL, of the current role. */
Datum
bayes_restrict_user_code(PG_FUNCTION_ARGS)
{
	static bool is_hooked = false;

	if (!XactReadOnly || InSecurityRestrictedOperation() || OidIsValid(principal))
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("bayes.restrict_user_code must be called once, in a read-only transaction")));
	if (!is_hooked)
	{
		RegisterXactCallback(end_restriction, NULL);
		previous_needs_hook = needs_fmgr_hook;
		needs_fmgr_hook = needs_hook;
		previous_hook = fmgr_hook;
		fmgr_hook = around_call;
		is_hooked = true;
	}
	principal = PG_ARGISNULL(0) ? GetUserId() : owner_of(PG_GETARG_OID(0));
	PG_RETURN_VOID();
}
