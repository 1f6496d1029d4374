/*-------------------------------------------------------------------------
 *
 * respell.h
 *	  CASE, row comparisons and tests of a condition's truth, spelled with AND, OR and IS NOT TRUE.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_PREDICATES_RESPELL_H
#define BAYES_READ_PREDICATES_RESPELL_H

#include "nodes/nodes.h"

extern Node *bayes_respell(Node *clause);

#endif							/* BAYES_READ_PREDICATES_RESPELL_H */
