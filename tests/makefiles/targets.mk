# A course's Makefile with most of what the reader knows.
CC := $(TOOLS)clang
LEVEL = -O3
CFLAGS = $(LEVEL) -g \
    -DDRIVER # a comment
ifeq "$(FAST)" ""
CFLAGS += -DSLOW
else
CFLAGS += -DFAST
endif
PARTS = $(addprefix objects/,mdriver.o mm.o list.o)

all: CFLAGS += -Wall
all: checked mdriver
checked: objects/checked.o
objects/checked.o: LEVEL = -O0
objects/checked.o: mm.c
mdriver: $(PARTS)
	$(CC) -o $@ $^
objects/%.o: %.c
	@echo compiling
	$(CC) $(CFLAGS) -c -o $@ $<
