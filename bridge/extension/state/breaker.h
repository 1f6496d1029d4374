/*-------------------------------------------------------------------------
 *
 * breaker.h
 *	  Stops asking a sidecar that keeps timing out, and tries it again later.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_STATE_BREAKER_H
#define BAYES_STATE_BREAKER_H

extern Size bayes_breaker_size(void);
extern void bayes_attach_breaker(void);
extern bool bayes_breaker_allows(void);
extern void bayes_breaker_hears(bool timed_out, double waited_ms);
extern bool bayes_is_first_mismatch(void);

#endif							/* BAYES_STATE_BREAKER_H */
