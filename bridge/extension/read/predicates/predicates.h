/*-------------------------------------------------------------------------
 *
 * predicates.h
 *	  Declares the kinds of predicatelist.h.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_PREDICATES_PREDICATES_H
#define BAYES_READ_PREDICATES_PREDICATES_H

#include "read/predicates/writer.h"

/* What one kind of predicate made of a clause. */
typedef enum BayesVerdict
{
	PREDICATE_OTHER_KIND,		/* nothing was written */
	PREDICATE_DECLINED,			/* the whole filter stays PostgreSQL's */
	PREDICATE_WRITTEN
} BayesVerdict;

#define written_if(condition) ((condition) ? PREDICATE_WRITTEN : PREDICATE_DECLINED)

#define BAYES_PREDICATE(write) extern BayesVerdict write(BayesWriter *writer, Node *clause);
#include "read/predicates/predicatelist.h"
#undef BAYES_PREDICATE

#endif							/* BAYES_READ_PREDICATES_PREDICATES_H */
