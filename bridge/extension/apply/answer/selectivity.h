/*-------------------------------------------------------------------------
 *
 * selectivity.h
 *	  Looks up the answer for any set of relations.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_ANSWER_SELECTIVITY_H
#define BAYES_APPLY_ANSWER_SELECTIVITY_H

#include "state/level.h"

extern void bayes_index_answer(BayesLevel *level);
extern bool bayes_has_component(BayesLevel *level, Relids relids, Index relid);
extern bool bayes_log_selectivity(BayesLevel *level, ScanSet scans, double *result);
extern ScanSet bayes_scans_in(BayesLevel *level, Relids relids);
extern List *bayes_linked_clauses(BayesLevel *level, List *clauses, ScanSet left, ScanSet right);
extern bool bayes_join_selectivity(BayesLevel *level, Relids left, Relids right, List **clauses,
								   double *selectivity);
extern bool bayes_fetched_share(BayesLevel *level, BayesScan *scan, Relids outer, List *clauses, double *share);
extern double bayes_upper_ratio(BayesLevel *level, RelOptInfo *rel);

#endif							/* BAYES_APPLY_ANSWER_SELECTIVITY_H */
