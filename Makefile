# Builds and installs the extension alone, with no Node. PG_CONFIG and DESTDIR work as they do for PGXS.
PG_CONFIG ?= pg_config

# Objects for one server do not fit another.
folder := build/extension-$(firstword $(shell $(PG_CONFIG) --version --includedir-server | cksum))

.PHONY: all install uninstall clean
all install uninstall:
	@mkdir -p $(folder)
	$(MAKE) -C $(folder) -f ../../bridge/extension/Makefile PG_CONFIG=$(PG_CONFIG) $@

clean:
	rm -rf build/extension-*
