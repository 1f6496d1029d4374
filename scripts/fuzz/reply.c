/*
 * libFuzzer's entry to bridge/extension/wire/reply.c, with the little of a backend
 * that it needs.  The first byte says what was asked; the rest is the reply.
 */
#include "postgres.h"

#include <stdlib.h>

#include "wire/reply.h"

int			LLVMFuzzerTestOneInput(const uint8 *data, size_t size);

static void *blocks[16];
static int	nblocks;

void *
palloc(Size size)
{
	/* A backend would raise an error, which fails the user's statement. */
	if (size > 0x3fffffff || nblocks == lengthof(blocks))
		abort();
	return blocks[nblocks++] = malloc(size);
}

List *
lappend(List *list, void *item)
{
	return list;
}

/* An assert-enabled server's headers call this. */
void
ExceptionalCondition(const char *condition,
#if PG_VERSION_NUM < 160000
					 const char *kind,
#endif
					 const char *file, int line)
{
	abort();
}

static void
require(bool holds)
{
	if (!holds)
		abort();
}

int
LLVMFuzzerTestOneInput(const uint8 *data, size_t size)
{
	BayesSpecialJoin join;
	ListCell	cells[3] = {{&join}, {&join}, {&join}};
	List		lists[4];
	BayesLevel	level = {0};
	StringInfoData reply = {0};

	if (size == 0)
		return 0;
	for (int i = 0; i < lengthof(lists); i++)
		lists[i] = (List) {T_List, i, i, cells};
	level.nscans = 1 + data[0] % BAYES_MAX_SCANS;
	level.scans[0].filters = &lists[data[0] % 3];
	level.eclasses = &lists[data[0] >> 6];
	level.special_joins = &lists[data[0] >> 5 & 1];
	reply.len = size - 1;
	reply.data = memcpy(palloc(reply.len), data + 1, reply.len);

	if (bayes_read_reply(&level, &reply) == BAYES_ANSWERED)
	{
		require(reply.cursor == reply.len && level.groups >= 0 && level.tuple_fraction <= 1);
		for (int i = 0; i < level.nlinks; i++)
			require(level.links[i].scans >> level.nscans == 0);
		for (int i = 0; i < level.nsubjoins; i++)
			require(level.subjoins[i].scans >> level.nscans == 0 && level.subjoins[i].log_selectivity <= 0 &&
					level.subjoins[i].upper_ratio >= 1);
		for (int i = 0; i < level.nprobes; i++)
			require(level.probes[i].share >= 0 && level.probes[i].share <= 1);
	}
	while (nblocks > 0)
		free(blocks[--nblocks]);
	return 0;
}
