/*-------------------------------------------------------------------------
 *
 * key.h
 *	  Tells one statement from another, whatever its constants.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_STORE_KEY_H
#define BAYES_GUARD_STORE_KEY_H

#include "nodes/parsenodes.h"

extern uint64 bayes_statement_key(Query *query);

#endif							/* BAYES_GUARD_STORE_KEY_H */
