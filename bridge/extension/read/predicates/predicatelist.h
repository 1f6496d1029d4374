/*-------------------------------------------------------------------------
 *
 * predicatelist.h
 *	  The kinds of predicate.  A clause is of the first kind that takes it.
 *
 * The includer defines BAYES_PREDICATE, so there is no include guard.  A new
 * kind's tests get their codes in wire/protocol.h.
 *
 *-------------------------------------------------------------------------
 */
BAYES_PREDICATE(bayes_write_two_columns)
BAYES_PREDICATE(bayes_write_comparison)
BAYES_PREDICATE(bayes_write_parts)
BAYES_PREDICATE(bayes_write_list)
BAYES_PREDICATE(bayes_write_null_test)
BAYES_PREDICATE(bayes_write_boolean_test)
BAYES_PREDICATE(bayes_write_boolean)
