# make install PREFIX=DIR [MPI=1]   the libraries, the header, the Fortran module, and the
#                                   files for pkg-config and CMake
# make check [MPI=1]                installs into a scratch folder, and runs the examples and tests
PREFIX ?= /usr/local
TARGET_DIR := $(shell cargo metadata --no-deps --format-version 1 | sed 's/.*"target_directory":"\([^"]*\)".*/\1/')
VERSION := $(shell cargo pkgid | sed 's/.*[@\#]//')
SHARED := $(if $(filter Darwin,$(shell uname)),dylib,so)
PROFILE ?= release
BUILT := $(TARGET_DIR)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
ROOT := $(DESTDIR)$(abspath $(PREFIX))
FILL := sed 's|@PREFIX@|$(abspath $(PREFIX))|; s|@VERSION@|$(VERSION)|; s|@SHARED@|$(SHARED)|; s|@MPI@|$(if $(MPI),TRUE,FALSE)|'
# The module is installed as one file, which a project can copy.
INLINE := /^ *include "/ { while ((getline line < ("fortran/" $$2)) > 0) print line; next } { print }

.PHONY: all install check
all:
	cargo build --profile $(PROFILE) -p rankfold-c $(if $(MPI),--features mpi)

install: all
	mkdir -p "$(ROOT)/include" "$(ROOT)/lib/pkgconfig" "$(ROOT)/lib/cmake/rankfold"
	install -m 644 include/rankfold.h "$(ROOT)/include"
	awk -F '"' '$(INLINE)' fortran/rankfold.f90 > "$(ROOT)/include/rankfold.f90"
	install "$(BUILT)/librankfold.a" "$(BUILT)/librankfold.$(SHARED)" "$(ROOT)/lib"
	$(FILL) rankfold.pc.in > "$(ROOT)/lib/pkgconfig/rankfold.pc"
	$(FILL) cmake/rankfold-config.cmake.in > "$(ROOT)/lib/cmake/rankfold/rankfold-config.cmake"
	$(FILL) cmake/rankfold-config-version.cmake.in > "$(ROOT)/lib/cmake/rankfold/rankfold-config-version.cmake"
	cd "$(ROOT)" && chmod 644 include/rankfold.f90 lib/pkgconfig/rankfold.pc lib/cmake/rankfold/*.cmake

check:
	$(MAKE) install PREFIX="$(TARGET_DIR)/c-check"
	tests/run "$(TARGET_DIR)/c-check" $(if $(MPI),mpi)
