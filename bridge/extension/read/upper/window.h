/*-------------------------------------------------------------------------
 *
 * window.h
 *	  Describes a window of which only the first rows of each partition are wanted.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_UPPER_WINDOW_H
#define BAYES_READ_UPPER_WINDOW_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern WindowClause *bayes_ranking_window(Query *parse, Node *node);
extern void bayes_write_window(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_UPPER_WINDOW_H */
