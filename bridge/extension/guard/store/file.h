/*-------------------------------------------------------------------------
 *
 * file.h
 *	  Keeps the guard's records through a restart.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_STORE_FILE_H
#define BAYES_GUARD_STORE_FILE_H

extern void bayes_load_records(void);
extern bool bayes_save_records(void);

#endif							/* BAYES_GUARD_STORE_FILE_H */
