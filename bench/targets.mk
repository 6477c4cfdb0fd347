# Benchmarks, by default at the host's word size. BITS=32 times the allocators as
# the classic lab builds them.

BENCH_ARCH = $(if $(BITS),-m$(BITS))
BENCH_BITS = $(if $(BITS),--bits=$(BITS),$(NATIVE_BITS))
BENCH_DEFINES = $(if $(ALIGNMENT),-DALIGNMENT=$(ALIGNMENT))
SLAB_NAMES = $(foreach name,init malloc free realloc check usable_size,-Dmm_$(name)=slab_$(name))

build/bench: bench/bench.c bench/shapes.c memlib.c clock.c fsecs.c ftimer.c fcyc.c $(BASE) $(TRACES_C) \
    $(addprefix harness/,driver/allocator.c driver/measure.c editions/aliases.c) mmlab FORCE
	@$(call object,build/bench.o) $(BENCH_BITS) $(FILE)
	@$(NATIVE) $(BENCH_ARCH) $(BENCH_DEFINES) $(SLAB_NAMES) -Dteam=slab_team \
	    -c allocators/slab.c -o build/bench-slab.o
	@$(NATIVE) $(BENCH_ARCH) $(filter %.c,$^) build/bench.o build/bench-slab.o \
	    -rdynamic -o $@ $(LDFLAGS) -ldl -lm

# mm.c and one other classic file, each at the levels that courses use.
BESIDE = allocators/plain.c
LEVELS = O2 Og O0
LIBRARY = $(CC) $(BENCH_ARCH) -w -I. -shared -fPIC -fno-semantic-interposition \
    $(if $(GLIBC),-Wl$(comma)-Bsymbolic,-undefined dynamic_lookup)
comma = ,
build/levels/mm-%: FORCE
	@mkdir -p $(@D) && $(LIBRARY) -$* mm.c -o $@
build/levels/other-%: FORCE
	@mkdir -p $(@D) && $(LIBRARY) -$* $(call quote,$(value BESIDE)) -o $@

BENCH_TRACES = $(call quote,$(or $(value TRACES),traces/))
levels: build/bench $(foreach file,mm other,$(LEVELS:%=build/levels/$(file)-%))
	@printf 'By level of optimization, where "other" is %s:\n' $(call quote,$(value BESIDE))
	@build/bench --levels $(BENCH_TRACES) $(filter build/levels/%,$^)

build/bench-churn: bench/churn.c $(HEADERS)
	@mkdir -p build
	@$(NATIVE) -fno-builtin $< -o $@ $(LDFLAGS)

build/bench-programs: $(call objects,bench/programs.c clock.c $(BASE))
	@$(HOST) $^ -o $@ $(LDFLAGS)

# jemalloc can only be loaded late if there is thread-local space to spare.
TIMES_PROGRAMS = $(if $(filter 32,$(BITS)),,$(GLIBC))
bench: levels $(if $(TIMES_PROGRAMS),build/bench-programs build/bench-churn build/libmm.so)
	@GLIBC_TUNABLES=glibc.rtld.optional_static_tls=65536 build/bench $(BENCH_TRACES)
	@$(if $(TIMES_PROGRAMS),build/bench-programs bench/workload.sh build/libmm.so,\
	    echo "Timing real programs needs Linux with glibc, and the host's own word size.")

# mmlab's verbs, beside the make targets of another checkout.
latency: mmlab
	@sh bench/latency.sh $(call quote,$(value AGAINST))

mutants: mmlab
	@sh bench/mutants.sh $(or $(EVERY),1) $(call quote,$(KINDS))

picture: mmlab
	@sh bench/picture.sh docs/map.png docs/blocks.png

.PHONY: bench levels latency mutants picture
