/*-------------------------------------------------------------------------
 *
 * request.h
 *	  The one request for a query level, part by part.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_REQUEST_REQUEST_H
#define BAYES_READ_REQUEST_REQUEST_H

#include "lib/stringinfo.h"

#include "state/statement.h"

extern bool bayes_write_request(StringInfo out, BayesStatement *statement, BayesLevel *level);

#endif							/* BAYES_READ_REQUEST_REQUEST_H */
