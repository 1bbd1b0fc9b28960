# make install PREFIX=DIR [MPI=1]   the libraries, the header, the Fortran module and rankfold.pc
# make check [MPI=1]                installs into a scratch folder, and runs the examples and tests
PREFIX ?= /usr/local
TARGET_DIR := $(shell cargo metadata --no-deps --format-version 1 | sed 's/.*"target_directory":"\([^"]*\)".*/\1/')
VERSION := $(shell cargo pkgid | sed 's/.*[@\#]//')
SHARED := $(if $(filter Darwin,$(shell uname)),dylib,so)
PROFILE ?= release
BUILT := $(TARGET_DIR)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
ROOT := $(DESTDIR)$(abspath $(PREFIX))

.PHONY: all install check
all:
	cargo build --profile $(PROFILE) -p rankfold-c $(if $(MPI),--features mpi)

install: all
	mkdir -p "$(ROOT)/include" "$(ROOT)/lib/pkgconfig"
	install -m 644 include/rankfold.h fortran/rankfold.f90 "$(ROOT)/include"
	install "$(BUILT)/librankfold.a" "$(BUILT)/librankfold.$(SHARED)" "$(ROOT)/lib"
	sed 's|@PREFIX@|$(abspath $(PREFIX))|; s|@VERSION@|$(VERSION)|' rankfold.pc.in > "$(ROOT)/lib/pkgconfig/rankfold.pc"

check:
	$(MAKE) install PREFIX="$(TARGET_DIR)/c-check"
	tests/run "$(TARGET_DIR)/c-check" $(if $(MPI),mpi)
