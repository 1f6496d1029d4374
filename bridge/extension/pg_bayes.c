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
#if PG_VERSION_NUM >= 160000
#include "nodes/queryjumble.h"
#else
#include "utils/queryjumble.h"
#endif
#include "storage/ipc.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"

#include "guard/store/file.h"
#include "guard/store/records.h"
#include "guard/worth/plans.h"
#include "hooks/executor.h"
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
	RequestAddinShmemSpace(bayes_activity_size() + bayes_breaker_size() + bayes_records_size() + bayes_plans_size());
}

static void
bayes_shmem_startup(void)
{
	bool		is_new;

	if (previous_shmem_startup)
		previous_shmem_startup();
	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
	bayes_attach_activity();
	bayes_attach_breaker();
	bayes_attach_plans();
	is_new = bayes_attach_records();
	LWLockRelease(AddinShmemInitLock);
	if (is_new)
		bayes_load_records();
}

void
_PG_init(void)
{
	bayes_define_settings();
	bayes_hook_executor();
	bayes_hook_explain();
	bayes_hook_planner();

	if (process_shared_preload_libraries_in_progress)
	{
		EnableQueryId();
		previous_shmem_request = shmem_request_hook;
		shmem_request_hook = bayes_shmem_request;
		previous_shmem_startup = shmem_startup_hook;
		shmem_startup_hook = bayes_shmem_startup;
	}
}
