# The targets and their variables are listed in docs/reference.md.

VERSION = 1.0
PREFIX = /usr/local
MM = mm.c
CFLAGS = -O2 -g -Wall
# These come from the command line alone, never from a stray environment.
$(foreach name,ALIGNMENT COURSE CSV DEBUG EVERY HEAP LADDER LENIENT MEND ONLY \
    REFERENCE SANITIZE TIMEOUT TIMER TRACE TRACES,$(eval $(name) =))

# A path may hold any character, so recipes take these from the environment.
override MM := $(value MM)
override COURSE := $(value COURSE)
override TRACE := $(value TRACE)
override TRACES := $(value TRACES)
override CSV := $(value CSV)
export CC MM COURSE TRACE TRACES CSV ALIGNMENT HEAP LADDER MEND TIMEOUT PREFIX DESTDIR
export MAKE_PROGRAM := $(MAKE)
quote = '$(subst ','\'',$(1))'

# A class is graded on one course's terms, never on a student's own config.h.
ifneq ($(filter compare,$(MAKECMDGOALS)),)
override COURSE := $(or $(COURSE),.)
endif

# The first build has many small files. With several goals, their order counts.
ifeq ($(MAKELEVEL)$(word 2,$(MAKECMDGOALS))$(filter -j%,$(MAKEFLAGS)),0)
MAKEFLAGS += -j4
endif

# ---- The word size ----

ifneq ($(filter-out 32 64,$(BITS)),)
$(error BITS is 32 or 64, not $(BITS))
endif
TARGET := $(shell CC=$(call quote,$(CC)) COURSE=$(call quote,$(COURSE)) \
    sh tools/target.sh $(or $(BITS),-) $(call quote,$(MM)))
ifeq ($(TARGET),)
$(error there are no terms to build on)
endif
export WORD_BITS := $(word 1,$(TARGET))
export ARCH := $(filter-out -,$(word 2,$(TARGET)))
export RUN := $(filter-out -,$(word 3,$(TARGET)))
SYSTEM := $(shell uname)
ifeq ($(ARCH),missing)
$(error $(CC) cannot link a $(WORD_BITS)-bit program: $(if $(filter Darwin,$(SYSTEM)),macOS has none,install gcc-multilib))
endif
NEED_RUN = $(if $(filter missing,$(RUN)),$(error this host cannot run a \
    $(WORD_BITS)-bit program: install qemu-user for qemu-i386))

# ---- Flags ----

ifeq ($(SANITIZE),1)
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all
endif
TIMER_fcyc = -DUSE_FCYC=1
TIMER_itimer = -DUSE_ITIMER=1
ifneq ($(filter-out fcyc itimer gettod,$(TIMER)),)
$(error TIMER is gettod, itimer or fcyc, not $(TIMER))
endif
DEFINES = $(CPPFLAGS) $(if $(ALIGNMENT),-DALIGNMENT=$(ALIGNMENT))
MM_DEFINES = $(if $(filter 1,$(DEBUG)),-DMM_DEBUG)
OUR_C = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I.
export OUR_CFLAGS = $(OUR_C) $(ARCH) $(SANITIZERS) $(CPPFLAGS) $(TIMER_$(TIMER)) $(CFLAGS)
COMPILE = $(CC) $(OUR_CFLAGS)
export MM_CFLAGS = $(ARCH) $(SANITIZERS) $(DEFINES) $(MM_DEFINES) $(CFLAGS)
export LINK_FLAGS = $(ARCH) $(SANITIZERS) $(CFLAGS) $(LDFLAGS) -lm
export DRIVER_FLAGS = $(if $(filter 1,$(LENIENT)),--lenient) $(if $(REFERENCE),--reference $(REFERENCE))
# What a command that we suggest must repeat.
export SETTINGS = $(strip $(foreach name,BITS ALIGNMENT DEBUG,$(if $($(name)),$(name)=$($(name)))) \
    $(foreach name,CC CFLAGS CPPFLAGS,$(if $(filter command,$(origin $(name))),$(name)=$(call quote,$($(name))))))

# Writes its arguments to the target, but leaves an equal one untouched.
STAMP = mkdir -p $(@D) && printf '%s\n' $(1) | cmp -s - $@ || printf '%s\n' $(1) >$@

# ---- The driver ----

export BUILD := build/$(WORD_BITS)$(if $(SANITIZERS),-sanitized)
objects = $(patsubst %,$(BUILD)/%.o,$(basename $(1)))
# Each folder uses only those before it.
FOLDERS = base trace editions driver debug map mend why
SOURCES = memlib.c fsecs.c fcyc.c clock.c ftimer.c $(filter-out \
    $(addprefix driver/,glue.c course.c fence.c) mend/% why/%,$(wildcard $(addsuffix /*.c,$(FOLDERS))))
TRACE_SOURCES = $(wildcard base/*.c) trace/trace.c
export HARNESS := $(call objects,$(SOURCES) page)
DRIVER_PARTS = $(HARNESS) $(call objects,mdriver below above)

all: mdriver

# Another file's own headers are out of sight, so it is always rebuilt.
mdriver: $(DRIVER_PARTS) mm.c driver/glue.c driver/course.c build/choice \
    $(if $(filter-out mm.c,$(MM))$(COURSE),FORCE)
	@sh tools/build-driver.sh $@ "$$MM"
	@printf 'Built mdriver on %s: %s\n' "$$MM" \
	    '$(WORD_BITS)-bit ($(or $(ARCH),native))$(if $(filter qemu%,$(RUN)),; run it with $(RUN))'
	@$(if $(filter missing,$(RUN)),echo 'This host cannot run it: install qemu-user for qemu-i386.')

build/choice: FORCE
	@$(call STAMP,"$$MM" "$$COURSE" "$$MM_CFLAGS" "$$LINK_FLAGS" $(BUILD))

$(BUILD)/flags: FORCE
	@$(call STAMP,'$(COMPILE)')

$(BUILD)/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	@$(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/below.o $(BUILD)/above.o: $(BUILD)/%.o: driver/fence.c driver/fence.h $(BUILD)/flags
	@$(COMPILE) -fno-sanitize=all -DFENCE=fence_$* -c $< -o $@

$(BUILD)/page.o: $(wildcard map/page/*) tools/embed.sh $(BUILD)/flags
	@sh tools/embed.sh map/page/page.html >$(BUILD)/page.c
	@$(COMPILE) -c $(BUILD)/page.c -o $@

grade: mdriver
	@$(NEED_RUN)sh tools/grade.sh

# For grade.sh: whether the file passes at this word size. ./mdriver stays.
try: $(DRIVER_PARTS)
	@sh tools/build-driver.sh $(BUILD)/trial "$$MM"
	@$(NEED_RUN)sh tools/grade.sh $(BUILD)/trial

# It builds ./mdriver too, for the commands that it suggests.
export WHY_OBJECTS = $(call objects,$(wildcard mend/*.c why/*.c))
why: $(DRIVER_PARTS) $(WHY_OBJECTS)
	@rm -f build/choice
	@$(NEED_RUN)sh tools/why.sh mdriver

compare: $(DRIVER_PARTS)
	@$(NEED_RUN)sh tools/compare.sh

rules:
	@sh tools/rules.sh "$$MM" $(ARCH) $(DEFINES)

# ---- Traces ----

$(BUILD)/gentraces: $(call objects,tools/gentraces.c $(TRACE_SOURCES))
	@$(CC) $^ $(LINK_FLAGS) -o $@

traces: $(BUILD)/gentraces
	$(NEED_RUN)$(RUN) $< traces

# ---- Real programs and the benchmark, by default at the host's word size ----

export LDFLAGS
export NATIVE = $(CC) $(OUR_C) $(CPPFLAGS) $(CFLAGS)
HEADERS = $(wildcard *.h base/*.h trace/*.h driver/*.h preload/*.h bench/*.h)
export GLIBC := $(and $(filter Linux,$(SYSTEM)),$(shell getconf GNU_LIBC_VERSION 2>/dev/null))
NEED_GLIBC = $(if $(GLIBC),,$(error running and recording real programs needs Linux with glibc))

all: $(if $(GLIBC),build/mmrecord)
preload: build/libmm.so build/mmrecord

build/libmm.so: FORCE
	@$(NEED_GLIBC)mkdir -p build
	@sh tools/build-preload.sh $@ "$$MM" $(CPPFLAGS) $(CFLAGS) $(MM_DEFINES)
	@printf 'Built $@ on %s\n' "$$MM"

build/libmmrecord.so: preload/recorder.c preload/exec.c $(HEADERS)
	@$(NEED_GLIBC)mkdir -p build
	@$(NATIVE) -shared -fPIC -pthread $(filter %.c,$^) -o $@ $(LDFLAGS) -ldl

build/mmrecord: preload/mmrecord.c $(TRACE_SOURCES) $(HEADERS) build/libmmrecord.so
	@$(NEED_GLIBC)mkdir -p build
	@$(NATIVE) $(filter %.c,$^) -o $@ $(LDFLAGS)

# BITS=32 times the allocators as the course builds them.
BENCH_ARCH = $(if $(BITS),$(ARCH))
SLAB_NAMES = $(foreach name,init malloc free realloc check usable_size,-Dmm_$(name)=slab_$(name))

build/bench: bench/bench.c bench/shapes.c memlib.c clock.c fsecs.c ftimer.c fcyc.c \
    driver/allocator.c driver/measure.c editions/twins.c trace/reader.c trace/traceset.c \
    $(TRACE_SOURCES) FORCE
	@$(if $(and $(BITS),$(RUN)),$(error this host cannot run a $(BITS)-bit program natively, \
	    so its times would mean nothing))mkdir -p build
	@sh tools/build-mm.sh build/bench.o "$$MM" $(BENCH_ARCH) $(DEFINES) $(CFLAGS)
	@$(NATIVE) $(BENCH_ARCH) $(DEFINES) $(SLAB_NAMES) -Dteam=slab_team \
	    -c allocators/slab.c -o build/bench-slab.o
	@$(NATIVE) $(BENCH_ARCH) $(filter %.c,$^) build/bench.o build/bench-slab.o \
	    -o $@ $(LDFLAGS) -ldl -lm

build/bench-churn: bench/churn.c $(HEADERS)
	@mkdir -p build
	@$(NATIVE) -fno-builtin $< -o $@ $(LDFLAGS)

build/bench-programs: bench/programs.c clock.c $(wildcard base/*.c) $(HEADERS)
	@mkdir -p build
	@$(NATIVE) $(filter %.c,$^) -o $@ $(LDFLAGS)

# jemalloc can only be loaded late if there is thread-local space to spare.
TIMES_PROGRAMS = $(if $(BENCH_ARCH),,$(GLIBC))
bench: build/bench $(if $(TIMES_PROGRAMS),build/bench-programs build/bench-churn build/libmm.so)
	@GLIBC_TUNABLES=glibc.rtld.optional_static_tls=65536 build/bench "$${TRACES:-traces/}"
	@$(if $(TIMES_PROGRAMS),build/bench-programs bench/workload.sh build/libmm.so,\
	    echo "Timing real programs needs Linux with glibc, and the host's own word size.")

# ---- Tests ----

TEST_SUPPORT = $(call objects,tests/fake_memlib.c driver/pattern.c)
export TEST_SUPPORT
export TEST_CFLAGS = $(OUR_C) $(MM_CFLAGS)

test: $(DRIVER_PARTS) $(WHY_OBJECTS) $(TEST_SUPPORT) $(BUILD)/gentraces $(BUILD)/tests/properties.o
	@$(NEED_RUN)SANITIZE='$(SANITIZE)' sh tests/run.sh $(ONLY)

mutants: $(DRIVER_PARTS) $(WHY_OBJECTS)
	@$(NEED_RUN)sh bench/mutants.sh $(EVERY)

SOAK_REQUESTS = 100000000
soak: $(BUILD)/tests/properties.o $(TEST_SUPPORT)
	@sh tools/build-mm.sh $(BUILD)/soak.o "$$MM" $(MM_CFLAGS)
	@$(CC) $^ $(BUILD)/soak.o $(LINK_FLAGS) -o $(BUILD)/soak
	$(NEED_RUN)$(RUN) $(BUILD)/soak soak $(SOAK_REQUESTS)

FUZZ_CC = clang
FUZZ_FLAGS = -max_total_time=60
fuzz:
	@command -v $(FUZZ_CC) >/dev/null || { echo 'make fuzz needs libFuzzer: install clang'; exit 1; }
	@mkdir -p build/corpus
	$(FUZZ_CC) $(OUR_C) -O1 -g -fsanitize=fuzzer,address,undefined \
	    -fno-sanitize-recover=all tests/fuzz_reader.c trace/reader.c \
	    $(TRACE_SOURCES) -o build/fuzz
	build/fuzz -max_len=1024 -artifact_prefix=build/ $(FUZZ_FLAGS) build/corpus tests/quirks

# ---- Docs and packaging ----

picture: $(DRIVER_PARTS)
	@$(NEED_RUN)sh tools/picture.sh docs/map.png

install: all
	mkdir -p "$$DESTDIR$$PREFIX/bin" "$$DESTDIR$$PREFIX/share/malloc-lab"
	cp -f mdriver "$$DESTDIR$$PREFIX/bin/"
	cp -Rf traces "$$DESTDIR$$PREFIX/share/malloc-lab/"
ifneq ($(GLIBC),)
	mkdir -p "$$DESTDIR$$PREFIX/lib/malloc-lab"
	cp -f build/mmrecord "$$DESTDIR$$PREFIX/bin/"
	cp -f build/libmmrecord.so "$$DESTDIR$$PREFIX/lib/malloc-lab/"
endif

DIST = malloc-lab-$(VERSION)
dist:
	rm -rf build/$(DIST) && mkdir -p build/$(DIST)
	cp -R Makefile README.md $(wildcard *.c *.h) .ci .clang-format .clang-tidy .gitattributes \
	    $(FOLDERS) allocators bench docs preload tests tools traces build/$(DIST)
	cd build && tar cf - $(DIST) | gzip >../$(DIST).tar.gz

clean:
	rm -rf build mdriver mdriver.dSYM $(DIST).tar.gz

-include $(wildcard $(BUILD)/*.d $(BUILD)/*/*.d)

.DELETE_ON_ERROR:
.PHONY: all grade try why compare rules traces preload bench test mutants soak fuzz \
    picture install dist clean FORCE
