/*-------------------------------------------------------------------------
 *
 * compat.h
 *	  What differs between the supported versions of PostgreSQL.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_STATE_COMPAT_H
#define BAYES_STATE_COMPAT_H

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "pg_bayes builds against PostgreSQL 15 to 18. Set PG_CONFIG to such a version's pg_config."
#endif

#if PG_VERSION_NUM >= 160000
#define implied_equalities(root, both, outer, inner) generate_join_implied_equalities(root, both, outer, inner, NULL)
#define may_run(plan) ExecCheckPermissions((plan)->rtable, (plan)->permInfos, false)
#define is_gathered_in_search(root, joinrel, is_last) (!bms_equal((joinrel)->relids, (root)->all_query_rels))
#else
#define implied_equalities(root, both, outer, inner) generate_join_implied_equalities(root, both, outer, inner)
#define may_run(plan) ExecCheckRTPerms((plan)->rtable, false)
#define is_gathered_in_search(root, joinrel, is_last) (!(is_last))
#endif

#if PG_VERSION_NUM >= 170000
#define array_length_of(array) estimate_array_length(NULL, array)
#else
#define array_length_of(array) estimate_array_length(array)
#endif

#if PG_VERSION_NUM >= 180000
#define ASCENDING_ORDER COMPARE_LT
#define RUN_ONCE_PARAMETER
#define RUN_ONCE_ARGUMENT
#define is_disabled(path) ((path)->disabled_nodes > 0)
#define price_sort(path, root, cost, rows, width) cost_sort(path, root, NIL, 0, cost, rows, width, 0, work_mem, -1)
#else
#define ASCENDING_ORDER BTLessStrategyNumber
#define RUN_ONCE_PARAMETER , bool once
#define RUN_ONCE_ARGUMENT , once
#define is_disabled(path) false
#define price_sort(path, root, cost, rows, width) cost_sort(path, root, NIL, cost, rows, width, 0, work_mem, -1)
#endif

#endif							/* BAYES_STATE_COMPAT_H */
