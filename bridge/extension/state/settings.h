/*-------------------------------------------------------------------------
 *
 * settings.h
 *	  The settings.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_STATE_SETTINGS_H
#define BAYES_STATE_SETTINGS_H

typedef enum BayesMode
{
	BAYES_OFF,
	BAYES_SHADOW,
	BAYES_ON
} BayesMode;

extern int	bayes_mode;
extern char *bayes_socket;
extern int	bayes_timeout;
extern bool bayes_adaptive;
extern bool bayes_costs;
extern bool bayes_search;
extern bool bayes_ignore_row_security;
extern char *bayes_ignore_row_security_tables;
extern bool bayes_tracing;

extern bool bayes_lists_table(const char *list, const char *name);
extern void bayes_define_settings(void);

#endif							/* BAYES_STATE_SETTINGS_H */
