/*-------------------------------------------------------------------------
 *
 * pg_bayes.c
 *	  Loads the extension.  README.md says how its parts fit together.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "storage/ipc.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"

#include "hooks/explain.h"
#include "hooks/planner.h"
#include "state/activity.h"
#include "state/breaker.h"
#include "state/compat.h"
#include "state/settings.h"

PG_MODULE_MAGIC;

void		_PG_init(void);

static shmem_request_hook_type previous_shmem_request = NULL;
static shmem_startup_hook_type previous_shmem_startup = NULL;

static void
bayes_shmem_request(void)
{
	if (previous_shmem_request)
		previous_shmem_request();
	RequestAddinShmemSpace(add_size(bayes_activity_size(), bayes_breaker_size()));
}

static void
bayes_shmem_startup(void)
{
	if (previous_shmem_startup)
		previous_shmem_startup();
	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
	bayes_attach_activity();
	bayes_attach_breaker();
	LWLockRelease(AddinShmemInitLock);
}

void
_PG_init(void)
{
	bayes_define_settings();
	bayes_hook_explain();
	bayes_hook_planner();

	if (process_shared_preload_libraries_in_progress)
	{
		previous_shmem_request = shmem_request_hook;
		shmem_request_hook = bayes_shmem_request;
		previous_shmem_startup = shmem_startup_hook;
		shmem_startup_hook = bayes_shmem_startup;
	}
}
