# Builds in place or, with `make -f path/to/Makefile`, in any other folder.
MODULE_big = pg_bayes
OBJS = activity.o breaker.o connection.o constants.o explain.o expressions.o grouping.o indexcosts.o \
	joinclauses.o joinpaths.o level.o lookups.o operands.o ordering.o partitions.o partners.o pg_bayes.o \
	predicates.o reply.o request.o sample.o scanpaths.o selectivity.o settings.o sidecar.o splits.o trace.o
PGFILEDESC = "pg_bayes - Bayesian-network row estimates"

here := $(dir $(firstword $(MAKEFILE_LIST)))
# PGXS sets this itself only where the server was built outside its own source folder.
VPATH := $(here)
EXTENSION = pg_bayes
DATA = $(addprefix ../../sql/schema/,$(notdir $(wildcard $(here)../../sql/schema/pg_bayes--*.sql)))

# JIT bitcode would need clang, and nothing here runs in the executor.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# A packaged server may name a compiler, and warnings, that only its packager had.
ifeq ($(shell command -v $(firstword $(CC))),)
CC = cc
override CFLAGS := $(filter-out -W%,$(CFLAGS)) -Wall
endif

$(OBJS): $(srcdir)/pg_bayes.h
