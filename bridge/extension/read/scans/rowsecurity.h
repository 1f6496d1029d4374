/*-------------------------------------------------------------------------
 *
 * rowsecurity.h
 *	  Whether a table's row security keeps its model from the current role.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SCANS_ROWSECURITY_H
#define BAYES_READ_SCANS_ROWSECURITY_H

#include "nodes/parsenodes.h"

extern bool bayes_hides_rows(RangeTblEntry *rte);

#endif							/* BAYES_READ_SCANS_ROWSECURITY_H */
