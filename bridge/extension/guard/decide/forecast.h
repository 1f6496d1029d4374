/*-------------------------------------------------------------------------
 *
 * forecast.h
 *	  Prices stock's plan under the model's row counts.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_DECIDE_FORECAST_H
#define BAYES_GUARD_DECIDE_FORECAST_H

#include "state/statement.h"

extern double bayes_cost_ratio(const BayesStatement *stock, const BayesStatement *model);

#endif							/* BAYES_GUARD_DECIDE_FORECAST_H */
