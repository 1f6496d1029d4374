/*-------------------------------------------------------------------------
 *
 * results.h
 *	  What the functions that list the guard's records have in common.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_FUNCTIONS_RESULTS_H
#define BAYES_FUNCTIONS_RESULTS_H

#include "funcapi.h"

#include "guard/store/records.h"

extern ReturnSetInfo *bayes_open_result(FunctionCallInfo fcinfo, int columns);
extern BayesRecord *bayes_next_in_database(int *place, BayesHistory *copy);

#endif							/* BAYES_FUNCTIONS_RESULTS_H */
