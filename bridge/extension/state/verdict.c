/*-------------------------------------------------------------------------
 *
 * verdict.c
 *	  What the guard has decided for a statement, and on what figures.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "state/verdict.h"

const char *const bayes_reason_names[] = {
	"undecided", "faster", "as fast", "stock looks slow", "stock ran slow", "pinned", "cannot gain", "slower", "cancelled"
};

static void
describe_side(StringInfo out, const BayesVerdict *verdict, BayesSide side)
{
	float		ms = verdict->mean_ms[side];

	appendStringInfo(out, "%s %.*f ms over %.0f %s with ", out->len > 0 ? ", and" : "it took", ms < 10 ? 2 : 0, ms,
					 verdict->runs[side], verdict->runs[side] < 1.5 ? "call" : "calls");
	if (side == SIDE_STOCK)
		appendStringInfoString(out, "stock");
	else if (verdict->model > 0)
		appendStringInfo(out, "model %u", verdict->model);
	else
		appendStringInfoString(out, "asking");
}

/* It holds only times, so it may be shown to the role that ran the statement. */
char *
bayes_describe_figures(const BayesVerdict *verdict)
{
	StringInfoData out;

	initStringInfo(&out);
	for (BayesSide side = SIDE_MODEL; side <= SIDE_STOCK; side++)
		if (verdict->runs[side] > 0)
			describe_side(&out, verdict, side);
	if (out.len == 0)
		appendStringInfoString(&out, "it has not been timed yet");
	else if (verdict->reason == REASON_CANNOT_GAIN)
		appendStringInfo(&out, "; asking costs %.2f ms", verdict->asking_ms);
	else if (verdict->reason == REASON_CANCELLED)
		appendStringInfoString(&out, "; a cancelled call counts double");
	return out.data;
}
