/*-------------------------------------------------------------------------
 *
 * stamp.h
 *	  A number that changes whenever a table's statistics do.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SCANS_STAMP_H
#define BAYES_READ_SCANS_STAMP_H

extern uint32 bayes_stamp_of(Oid table);

#endif							/* BAYES_READ_SCANS_STAMP_H */
