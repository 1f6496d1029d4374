/*-------------------------------------------------------------------------
 *
 * tag.c
 *	  Marks a plan with its statement and side, and has cached plans made again.
 *
 * A plan has no field for an extension, and the plan cache copies it.  So the tag
 * is spelled out at the head of the plan's list of dependencies, under a cache id
 * that no catalog has.  One more entry is a dependency on a function that does not
 * exist.  Invalidating that function drops this statement's cached plans, and no
 * others.  Parallel workers get a plan without the list, so they see no tag.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/sinval.h"
#include "utils/inval.h"
#include "utils/syscache.h"

#include "guard/observe/tag.h"

#define TAG_CACHE_ID	(-0xBA7E5)
#define TAG_WORDS		((int) (sizeof(BayesTag) / sizeof(uint32)))

static PlanInvalItem *
make_item(int cache, uint32 value)
{
	PlanInvalItem *item = makeNode(PlanInvalItem);

	item->cacheId = cache;
	item->hashValue = value;
	return item;
}

/* A hash of 0 would stand for every function. */
static uint32
function_hash(uint64 key)
{
	return (uint32) (key >> 32) | 1;
}

void
bayes_tag_plan(PlannedStmt *plan, const BayesTag *tag)
{
	uint32		words[TAG_WORDS];
	List	   *items = NIL;

	memcpy(words, tag, sizeof(words));
	for (int i = 0; i < TAG_WORDS; i++)
		items = lappend(items, make_item(TAG_CACHE_ID, words[i]));
	items = lappend(items, make_item(PROCOID, function_hash(tag->key)));
	plan->invalItems = list_concat(items, plan->invalItems);
}

static PlanInvalItem *
item_at(PlannedStmt *plan, int place)
{
	return list_nth_node(PlanInvalItem, plan->invalItems, place);
}

/* Reads the tag for a run, and leaves it with no planning time for the next. */
bool
bayes_take_tag(PlannedStmt *plan, BayesTag *tag)
{
	uint32		words[TAG_WORDS];

	if (list_length(plan->invalItems) < TAG_WORDS || item_at(plan, 0)->cacheId != TAG_CACHE_ID)
		return false;
	for (int i = 0; i < TAG_WORDS; i++)
		words[i] = item_at(plan, i)->hashValue;
	memcpy(tag, words, sizeof(words));
	item_at(plan, offsetof(BayesTag, planning_ms) / sizeof(uint32))->hashValue = 0;
	return true;
}

void
bayes_replan_here(uint64 key)
{
	CallSyscacheCallbacks(PROCOID, function_hash(key));
}

/* The message bypasses the transaction, so it works on a standby, and after an error. */
void
bayes_replan_everywhere(uint64 key)
{
	SharedInvalidationMessage message = {0};

	message.cc.id = PROCOID;
	message.cc.dbId = MyDatabaseId;
	message.cc.hashValue = function_hash(key);
	SendSharedInvalidMessages(&message, 1);
}
