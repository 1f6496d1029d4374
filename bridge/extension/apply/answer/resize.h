/*-------------------------------------------------------------------------
 *
 * resize.h
 *	  Corrects the row counts of a relation's paths in place.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_ANSWER_RESIZE_H
#define BAYES_APPLY_ANSWER_RESIZE_H

#include "nodes/pathnodes.h"

extern void bayes_resize(RelOptInfo *rel, double rows);

#endif							/* BAYES_APPLY_ANSWER_RESIZE_H */
