/*-------------------------------------------------------------------------
 *
 * fields.h
 *	  Writes the counts, strings and values that a request is made of.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_WIRE_FIELDS_H
#define BAYES_WIRE_FIELDS_H

#include "lib/stringinfo.h"

extern int	bayes_reserve_count(StringInfo out);
extern bool bayes_write_string(StringInfo out, const char *text, int length);
extern bool bayes_write_number(StringInfo out, double value);
extern bool bayes_write_integer(StringInfo out, int64 value);
extern bool bayes_write_text(StringInfo out, const char *text, int length);

#endif							/* BAYES_WIRE_FIELDS_H */
