# Builds in place or, with `make -f path/to/Makefile`, in any other folder.
MODULE_big = pg_bayes
PGFILEDESC = "pg_bayes - Bayesian-network row estimates"

here := $(dir $(firstword $(MAKEFILE_LIST)))
# PGXS sets this itself only where the server was built outside its own source folder.
VPATH := $(here)
sources = $(patsubst $(here)%,%,$(wildcard $(addprefix $(here),$(1) */$(1) */*/$(1))))
OBJS := $(sort $(patsubst %.c,%.o,$(call sources,*.c)))
PG_CPPFLAGS = -I$(here)
EXTENSION = pg_bayes
DATA = $(addprefix ../../sql/schema/,$(notdir $(wildcard $(here)../../sql/schema/pg_bayes--*.sql)))

# JIT bitcode would need clang, and nothing here runs for each row.
override with_llvm = no

PG_CONFIG ?= pg_config
server := $(shell $(PG_CONFIG) --version)
ifeq ($(filter 15% 16% 17% 18%,$(word 2,$(server))),)
$(error pg_bayes builds against PostgreSQL 15 to 18, but $(PG_CONFIG) $(if $(server),is from $(server),does not run). Set PG_CONFIG)
endif
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# A packaged server may name a compiler, and warnings, that only its packager had.
ifeq ($(shell command -v $(firstword $(CC))),)
CC = cc
override CFLAGS := $(filter-out -W%,$(CFLAGS)) -Wall
endif

$(OBJS): $(addprefix $(here),$(call sources,*.h)) | folders

.PHONY: folders
folders:
	@mkdir -p $(sort $(dir $(OBJS)))
