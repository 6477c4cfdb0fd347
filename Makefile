# The targets and their variables are listed in docs/reference.md. All that is
# done to an allocator is the work of ./mmlab.

VERSION = 1.0
PREFIX = /usr/local
ifeq ($(origin MM)$(filter-out %.c,$(lastword $(MM))),environment)
$(error MM is set in the environment, where it does not count: put it last, as in make grade MM=FILE)
endif
ifneq ($(filter %.c %/,$(MAKECMDGOALS)),)
$(error a file is named by MM, as in make grade MM=$(firstword $(filter %.c %/,$(MAKECMDGOALS))))
endif
MM = mm.c
CFLAGS = -O2 -g -Wall
# These come from the command line alone, never from a stray environment.
$(foreach name,ALIGNMENT COURSE CSV DEBUG EVERY HEAP LADDER LENIENT MEND ONLY \
    REFERENCE SANITIZE TIMEOUT TIMER TRACE TRACES,$(eval $(name) =))
export MMLAB_CACHE ?= $(CURDIR)/build/cache
export PREFIX DESTDIR

# The first build has many small files. With several goals, their order counts.
ifeq ($(MAKELEVEL)$(word 2,$(MAKECMDGOALS))$(filter -j%,$(MAKEFLAGS)),0)
MAKEFLAGS += -j4
endif

# ---- From variables to options ----

quote = '$(subst ','\'',$(1))'
option = $(if $(value $(2)),--$(1)=$(call quote,$(value $(2))))
switch = $(if $(filter $(3),$($(2))),--$(1))
given = $(filter command environment,$(origin $(1)))

# As ever, flags that name no level mean none.
OWN_CFLAGS = $(if $(filter -O%,$(CFLAGS)),,-O0 )$(CFLAGS)
BUILDING = $(call option,course,COURSE) $(call option,alignment,ALIGNMENT) \
    $(if $(call given,CC),$(call option,cc,CC)) $(call option,cppflags,CPPFLAGS) \
    $(call option,ldflags,LDFLAGS) $(call option,timer,TIMER) $(call switch,debug,DEBUG,1)
OPTIONS = --from-make $(BUILDING) $(call option,bits,BITS) $(call switch,sanitize,SANITIZE,1) \
    $(if $(call given,CFLAGS),--cflags=$(call quote,$(OWN_CFLAGS))) \
    $(call option,traces,TRACES) $(call option,heap,HEAP) $(call option,timeout,TIMEOUT) \
    $(call option,reference,REFERENCE) $(call switch,lenient,LENIENT,1) \
    $(call option,csv,CSV) $(call switch,no-ladder,LADDER,0) $(call switch,no-edits,MEND,0)
FILE = -- $(call quote,$(value MM))

# object OUT FLAGS compiles the allocator for a program of ours.
object = ./mmlab build --object --from-make $(BUILDING) -o $(1) --cflags=$(call quote,$(OWN_CFLAGS) $(2))

# ---- mmlab, which runs on this host whatever CC builds for ----

HOST_CC := $(if $(shell command -v cc),cc,$(CC))
HOST_CFLAGS = -O1 -Wall
OUR_C = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. -Iharness -Ilab
HOST = $(HOST_CC) $(OUR_C) -DMMLAB_VERSION='"$(VERSION)"' $(HOST_CFLAGS)
BASE = $(wildcard harness/base/*.c)
TRACES_C = $(wildcard harness/trace/*.c)
LAB = $(BASE) $(TRACES_C) harness/driver/formula.c harness/debug/symbols.c lab/runner/ladder.c \
    $(wildcard $(foreach folder,source toolchain course build heap why why/scan why/locate why/repair check advise,lab/$(folder)/*.c))
objects = $(patsubst %.c,build/host/%.o,$(1))

all: mdriver

# What mmlab links with a student's file is compiled here too, for its warnings.
mmlab: $(call objects,$(LAB) $(wildcard lab/cli/*.c)) | $(call objects,$(wildcard lab/runner/*.c))
	@$(HOST) $^ -lm -o $@

# The models replay millions of requests.
$(call objects,lab/advise/model.c lab/advise/tree.c $(addprefix lab/heap/,memory.c layout.c heap.c infer.c)): HOST_CFLAGS += -O2

build/host/%.o: %.c
	@mkdir -p $(@D)
	@$(HOST) -MMD -MP -c $< -o $@

mdriver: mmlab FORCE
	@./mmlab build $(OPTIONS) -o $@ $(FILE)

grade rules compare: mmlab
	@./mmlab $@ $(OPTIONS) $(FILE)

why: mmlab
	@./mmlab $@ $(OPTIONS) $(call option,trace,TRACE) $(FILE)

# Only its status tells whether the file passes. ./mdriver stays.
try: mmlab
	@./mmlab build $(OPTIONS) -o build/trial $(FILE) >/dev/null
	@build/trial -a --fail-fast $(if $(value TRACES),-t $(call quote,$(value TRACES))) >/dev/null 2>&1

build/gentraces: $(call objects,harness/gentraces.c $(BASE) harness/trace/trace.c)
	@$(HOST) $^ -lm -o $@

traces: build/gentraces
	build/gentraces traces

# ---- Programs at the host's word size, for the files below ----

NATIVE = $(CC) $(OUR_C) $(CPPFLAGS) $(CFLAGS)
HEADERS = $(wildcard *.h harness/*/*.h preload/*.h bench/*.h)
GLIBC := $(and $(filter Linux,$(shell uname)),$(shell getconf GNU_LIBC_VERSION 2>/dev/null))
NATIVE_BITS = --bits=$$(($$(echo __SIZEOF_POINTER__ | $(CC) -E -P - | tr -dc 0-9) * 8))

include bench/targets.mk preload/targets.mk tests/targets.mk

# ---- Packaging ----

SHARE = "$$DESTDIR$$PREFIX/share/malloc-lab"
SHARED_FILES = *.c *.h allocators docs harness lab traces
# A checkout may lie at that very place. Elsewhere the file `installed` lists
# what is ours, and only that is ever deleted or compiled.
IN_PLACE = $(shell cd $(call quote,$(DESTDIR)$(PREFIX)/share/malloc-lab) 2>/dev/null && \
    [ "$$(pwd -P)" = $(call quote,$(CURDIR)) ] && echo yes)
install: all
	@$(if $(IN_PLACE),,[ ! -e $(SHARE)/Makefile ] || { echo $(SHARE) 'is another checkout: choose another PREFIX'; exit 2; })
	mkdir -p "$$DESTDIR$$PREFIX/bin" "$$DESTDIR$$PREFIX/share/man/man1" $(SHARE)
	cp -f mmlab mdriver "$$DESTDIR$$PREFIX/bin/"
	cp -f docs/mmlab.1 "$$DESTDIR$$PREFIX/share/man/man1/"
	$(if $(IN_PLACE),,cd $(SHARE) && if [ -f installed ]; then xargs rm -f <installed; fi)
	$(if $(IN_PLACE),,cp -Rf $(SHARED_FILES) $(SHARE))
	$(if $(IN_PLACE),,find $(SHARED_FILES) -type f >$(SHARE)/installed)
ifneq ($(GLIBC),)
	mkdir -p "$$DESTDIR$$PREFIX/lib/malloc-lab"
	cp -f build/mmrecord "$$DESTDIR$$PREFIX/bin/"
	cp -f build/libmmrecord.so "$$DESTDIR$$PREFIX/lib/malloc-lab/"
endif

DIST = malloc-lab-$(VERSION)
dist:
	rm -rf build/$(DIST) && mkdir -p build/$(DIST)
	cp -R Makefile README.md *.c *.h .ci .clang-format .clang-tidy .gitattributes .gitignore \
	    allocators bench docs harness lab preload tests traces build/$(DIST)
	cd build && tar cf - $(DIST) | gzip >../$(DIST).tar.gz

clean:
	rm -rf build mmlab mmlab.dSYM mdriver mdriver.dSYM $(DIST).tar.gz

-include $(wildcard build/host/*/*.d build/host/*/*/*.d build/host/*/*/*/*.d)

.DELETE_ON_ERROR:
.PHONY: all grade try why compare rules traces install dist clean FORCE
