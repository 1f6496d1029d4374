/*-------------------------------------------------------------------------
 *
 * workers.h
 *	  Keeps the model's larger row counts from starting parallel workers at a loss.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_UPPER_WORKERS_H
#define BAYES_APPLY_UPPER_WORKERS_H

#include "state/statement.h"

extern bool bayes_joins_many_rows(BayesLevel *level);
extern bool bayes_charge_workers(BayesStatement *statement, bool charges);

#endif							/* BAYES_APPLY_UPPER_WORKERS_H */
