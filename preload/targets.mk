# Real programs on an allocator, at the host's word size.

NEED_GLIBC = $(if $(GLIBC),,$(error running and recording real programs needs Linux with glibc))

all: $(if $(GLIBC),build/mmrecord)
preload: build/libmm.so build/mmrecord

# An allocator that can align to 16 and knows its blocks' sizes needs no tags of
# the shim's. -fno-builtin keeps the compiler from turning the shim's calloc into
# itself, and preload/lock.c tells why the library must start first.
build/libmm.so: mmlab FORCE
	@$(NEED_GLIBC)rm -f $@
	@$(call object,build/libmm.o,-fPIC -fvisibility=hidden) $(NATIVE_BITS) --alignment=16 $(FILE)
	@direct=; if grep -q '^#ifndef ALIGNMENT' $(FILE) && nm -P build/libmm.o | grep -q '^mm_usable_size T'; then \
	    direct=$(if $(filter 1,$(DEBUG))$(filter -DMM_DEBUG,$(CPPFLAGS) $(CFLAGS)),,-DSHIM_DIRECT); fi; \
	$(NATIVE) $(if $(filter 1,$(DEBUG)),-DMM_DEBUG) $$direct -shared -fPIC -fvisibility=hidden \
	    -fno-builtin-malloc -fno-semantic-interposition -pthread preload/shim.c preload/lock.c \
	    preload/heap.c harness/editions/aliases.c build/libmm.o -Wl,-z,defs -Wl,-z,now \
	    -Wl,-z,initfirst -o $@ $(LDFLAGS) -Wl,--as-needed -lm
	@printf 'Built $@ on %s\n' $(call quote,$(value MM))

build/libmmrecord.so: preload/recorder.c preload/exec.c $(HEADERS)
	@$(NEED_GLIBC)mkdir -p build
	@$(NATIVE) -shared -fPIC -pthread $(filter %.c,$^) -o $@ $(LDFLAGS) -ldl

build/mmrecord: $(call objects,preload/mmrecord.c $(BASE) harness/trace/trace.c) build/libmmrecord.so
	@$(HOST) $(filter %.o,$^) -o $@ $(LDFLAGS)

.PHONY: preload
