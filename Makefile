# The targets and their variables are listed in docs/reference.md.

VERSION = 1.0
PREFIX = /usr/local
MM = mm.c
TRACES = traces/
CFLAGS = -O2 -g -Wall
# These come from the command line alone, never from a stray environment.
$(foreach name,ALIGNMENT CSV DEBUG HEAP ONLY SANITIZE TIMEOUT TIMER,$(eval $(name) =))

# A path may hold any character, so recipes take these from the environment.
override MM := $(value MM)
override TRACES := $(value TRACES)
override CSV := $(value CSV)
export CC MM TRACES CSV HEAP TIMEOUT PREFIX DESTDIR

# ---- The word size ----

ifneq ($(filter-out 32 64,$(BITS)),)
$(error BITS is 32 or 64, not $(BITS))
endif
TARGET := $(shell CC='$(CC)' sh tools/target.sh $(BITS))
export WORD_BITS := $(word 1,$(TARGET))
ARCH := $(filter-out -,$(word 2,$(TARGET)))
export RUN := $(filter-out -,$(word 3,$(TARGET)))
ifeq ($(ARCH),missing)
$(error $(CC) cannot link a $(WORD_BITS)-bit program: install gcc-multilib)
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
COMPILE = $(CC) $(OUR_C) $(ARCH) $(SANITIZERS) $(DEFINES) $(TIMER_$(TIMER)) $(CFLAGS)
export MM_CFLAGS = $(ARCH) $(SANITIZERS) $(DEFINES) $(MM_DEFINES) $(CFLAGS)
export LINK_FLAGS = $(ARCH) $(SANITIZERS) $(CFLAGS) $(LDFLAGS) -lm

# Writes its arguments to the target, but leaves an equal one untouched.
STAMP = mkdir -p $(@D) && printf '%s\n' $(1) | cmp -s - $@ || printf '%s\n' $(1) >$@

# ---- The driver ----

export BUILD := build/$(WORD_BITS)$(if $(SANITIZERS),-sanitized)
objects = $(patsubst %,$(BUILD)/%.o,$(basename $(1)))
FOLDERS = base trace driver debug map
SOURCES = mdriver.c memlib.c fsecs.c fcyc.c clock.c ftimer.c \
    $(filter-out driver/glue.c,$(wildcard $(addsuffix /*.c,$(FOLDERS))))
TRACE_SOURCES = $(wildcard base/*.c) trace/trace.c
export HARNESS := $(call objects,$(SOURCES) page)

all: mdriver

# Another file's own headers are out of sight, so it is always rebuilt.
mdriver: $(HARNESS) mm.c driver/glue.c build/choice \
    $(if $(filter-out mm.c,$(MM)),FORCE)
	@sh tools/build-driver.sh $@ "$$MM"
	@printf 'Built mdriver on %s: %s\n' "$$MM" \
	    '$(WORD_BITS)-bit ($(or $(ARCH),native))$(if $(filter qemu%,$(RUN)),; run it with $(RUN))'
	@$(if $(filter missing,$(RUN)),echo 'This host cannot run it: install qemu-user for qemu-i386.')

build/choice: FORCE
	@$(call STAMP,"$$MM" "$$MM_CFLAGS" "$$LINK_FLAGS" $(BUILD))

$(BUILD)/flags: FORCE
	@$(call STAMP,'$(COMPILE)')

$(BUILD)/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	@$(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/page.o: $(wildcard map/page/*) tools/embed.sh $(BUILD)/flags
	@sh tools/embed.sh map/page/page.html >$(BUILD)/page.c
	@$(COMPILE) -c $(BUILD)/page.c -o $@

grade: mdriver
	@$(NEED_RUN)set -- $(RUN) ./mdriver -av -t "$$TRACES" $(if $(HEAP),--heap $(HEAP)) && \
	    echo "$$*" && "$$@"

compare: $(HARNESS)
	@$(NEED_RUN)sh tools/compare.sh

rules:
	@sh tools/rules.sh "$$MM" $(ARCH) $(DEFINES)

# ---- Traces ----

$(BUILD)/gentraces: $(call objects,tools/gentraces.c $(TRACE_SOURCES))
	@$(CC) $^ $(LINK_FLAGS) -o $@

traces: $(BUILD)/gentraces
	$(NEED_RUN)$(RUN) $< traces

# ---- Real programs and the benchmark, always at the host's word size ----

NATIVE = $(CC) $(OUR_C) $(CPPFLAGS) $(CFLAGS)
HEADERS = $(wildcard *.h base/*.h trace/*.h driver/*.h preload/*.h bench/*.h)
export GLIBC := $(and $(filter Linux,$(shell uname)),$(shell getconf GNU_LIBC_VERSION 2>/dev/null))
NEED_GLIBC = $(if $(GLIBC),,$(error running and recording real programs needs Linux with glibc))

all: $(if $(GLIBC),build/mmrecord)
preload: build/libmm.so build/mmrecord

# -fno-builtin keeps the compiler from turning the shim's calloc into itself.
build/libmm.so: FORCE
	@$(NEED_GLIBC)mkdir -p build && rm -f $@
	@sh tools/build-mm.sh build/libmm.o "$$MM" $(CPPFLAGS) $(CFLAGS) $(MM_DEFINES) \
	    -fPIC -fvisibility=hidden $(if $(filter mm.c,$(MM)),-DALIGNMENT=16)
	@$(NATIVE) -shared -fPIC -fvisibility=hidden -fno-builtin-malloc -pthread \
	    preload/shim.c preload/heap.c build/libmm.o -Wl,-z,defs -Wl,-z,now -o $@ \
	    $(LDFLAGS) -Wl,--as-needed -lm
	@printf 'Built $@ on %s\n' "$$MM"

build/libmmrecord.so: preload/recorder.c $(HEADERS)
	@$(NEED_GLIBC)mkdir -p build
	@$(NATIVE) -shared -fPIC -pthread $< -o $@ $(LDFLAGS)

build/mmrecord: preload/mmrecord.c $(TRACE_SOURCES) $(HEADERS) build/libmmrecord.so
	@$(NEED_GLIBC)mkdir -p build
	@$(NATIVE) $(filter %.c,$^) -o $@ $(LDFLAGS)

build/bench: bench/bench.c bench/shapes.c memlib.c clock.c fsecs.c ftimer.c fcyc.c \
    driver/allocator.c driver/measure.c trace/reader.c trace/traceset.c \
    $(TRACE_SOURCES) FORCE
	@mkdir -p build
	@sh tools/build-mm.sh build/bench.o "$$MM" $(DEFINES) $(CFLAGS)
	@$(NATIVE) $(filter %.c,$^) build/bench.o -o $@ $(LDFLAGS) -ldl -lm

build/bench-programs: bench/programs.c clock.c $(wildcard base/*.c) $(HEADERS)
	@mkdir -p build
	@$(NATIVE) $(filter %.c,$^) -o $@ $(LDFLAGS)

# jemalloc can only be loaded late if there is thread-local space to spare.
bench: build/bench $(if $(GLIBC),build/bench-programs build/libmm.so)
	@GLIBC_TUNABLES=glibc.rtld.optional_static_tls=65536 build/bench "$$TRACES"
	@$(if $(GLIBC),build/bench-programs bench/workload.sh build/libmm.so,echo 'Timing real programs needs Linux with glibc.')

# ---- Tests ----

TEST_SUPPORT = $(call objects,tests/fake_memlib.c driver/pattern.c)
export TEST_SUPPORT
export TEST_CFLAGS = $(OUR_C) $(MM_CFLAGS)

test: $(HARNESS) $(TEST_SUPPORT) $(BUILD)/gentraces $(BUILD)/tests/properties.o
	@$(NEED_RUN)SANITIZE='$(SANITIZE)' sh tests/run.sh $(ONLY)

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

picture: $(HARNESS)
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
	cp -R Makefile README.md $(wildcard *.c *.h) .ci .clang-format .clang-tidy \
	    $(FOLDERS) allocators bench docs preload tests tools traces build/$(DIST)
	cd build && tar cf - $(DIST) | gzip >../$(DIST).tar.gz

clean:
	rm -rf build mdriver $(DIST).tar.gz

-include $(wildcard $(BUILD)/*.d $(BUILD)/*/*.d)

.DELETE_ON_ERROR:
.PHONY: all grade compare rules traces preload bench test soak fuzz \
    picture install dist clean FORCE
