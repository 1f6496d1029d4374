/*-------------------------------------------------------------------------
 *
 * eclasses.h
 *	  Describes the equivalence classes that join a level's scans.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_REQUEST_ECLASSES_H
#define BAYES_READ_REQUEST_ECLASSES_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern void bayes_write_eclasses(StringInfo out, BayesLevel *level);
extern ScanSet bayes_probed_scans(BayesLevel *level, EquivalenceClass *eclass);

#endif							/* BAYES_READ_REQUEST_ECLASSES_H */
