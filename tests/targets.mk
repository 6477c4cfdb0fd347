# The tests. docs/reference.md tells how to pick some.

export TEST_CFLAGS = $(OUR_C) $(CPPFLAGS) $(CFLAGS)

build/unit: $(call objects,$(wildcard tests/unit/*.c) fsecs.c $(LAB))
	@$(HOST) $^ -lm -o $@

test test-all: mmlab build/unit build/gentraces
	@CC=$(call quote,$(CC)) BITS='$(BITS)' SANITIZE='$(SANITIZE)' GLIBC='$(GLIBC)' GOAL=$@ sh tests/run.sh $(ONLY)

SOAK_REQUESTS = 100000000
soak: mmlab
	@$(call object,build/soak.o) $(BENCH_BITS) $(call switch,sanitize,SANITIZE,1) $(FILE)
	@$(NATIVE) $(BENCH_ARCH) $(if $(filter 1,$(SANITIZE)),-fsanitize=address$(comma)undefined) \
	    tests/properties.c tests/fake_memlib.c harness/driver/pattern.c build/soak.o $(LDFLAGS) -o build/soak
	build/soak soak $(SOAK_REQUESTS)

FUZZ_CC = clang
FUZZ_FLAGS = -max_total_time=60
FUZZED_reader = harness/trace/reader.c harness/trace/trace.c
FUZZED_source = $(wildcard lab/source/*.c)
FUZZED_makefile = $(addprefix lab/course/,makefile.c variables.c functions.c rules.c recipe.c)
SEEDS_reader = tests/quirks
SEEDS_source = tests/students
SEEDS_makefile = tests/makefiles

fuzz: fuzz-reader fuzz-source fuzz-makefile
fuzz-%:
	@command -v $(FUZZ_CC) >/dev/null || { echo 'make fuzz needs libFuzzer: install clang'; exit 1; }
	@mkdir -p build/corpus/$*
	@$(FUZZ_CC) $(OUR_C) -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
	    tests/fuzz_$*.c $(FUZZED_$*) $(BASE) -o build/$@
	build/$@ -max_len=1024 -artifact_prefix=build/ $(FUZZ_FLAGS) build/corpus/$* $(SEEDS_$*)

.PHONY: test test-all soak fuzz
