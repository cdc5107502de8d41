# A C++ program with a static and a shared library, built for debugging and for release side by side.
#
#   incr                  both programs
#   incr test             the tests, in both modes
#   incr install PREFIX=/usr DESTDIR=stage

vars:
  PREFIX: /usr/local
  DESTDIR: $(env DESTDIR)
  MODES: [debug, release]
  FLAGS_debug: -O0 -g
  FLAGS_release: -O2 -DNDEBUG
  CPPFLAGS: $(CPPFLAGS) -Isrc
  # An installed program finds its library in the folder beside its own.
  LDFLAGS: [$(LDFLAGS), "-Wl,-rpath,$ORIGIN/../lib"]

x-mode: &mode
  vars:
    CXXFLAGS: -std=c++17 -Wall $(FLAGS_$*) $(CXXFLAGS)
    BUILD_DIR: build/$*
  # A program is linked again when the library's symbols change, and not for every edit inside it.
  fingerprint:
    "%.so": |
      readelf -d $< | sed -n /SONAME/p
      nm -DP $< | awk '$2 ~ /[TWi]/ { $4 = "" } { $3 = ""; print }'

default: $(MODES:%=build/%/area)

rules:
  build/%/libshapes.so.1.0.0:
    <<: *mode
    shared-library: [src/shapes.cpp]

  build/%/libreport.a:
    <<: *mode
    library: [src/report.cpp, build/%/libshapes.so]

  build/%/area:
    <<: *mode
    doc: The program; % is debug or release
    program: [src/main.cpp, build/%/libreport.a]

  build/%/report-test:
    <<: *mode
    program: [test/report.cpp, build/%/libreport.a]

  test:
    doc: Run the tests whose programs have changed
    phony: true
    deps: $(map passed, $(MODES:%=build/%/report-test))

  install:
    doc: Install the release under $(DESTDIR)$(PREFIX)
    phony: true
    deps: [build/release/area, build/release/libshapes.so]
    run: |
      install -D build/release/area "$(DESTDIR)$(PREFIX)/bin/area"
      install -D -m 644 src/shapes.h "$(DESTDIR)$(PREFIX)/include/shapes.h"
      mkdir -p "$(DESTDIR)$(PREFIX)/lib"
      cp -P build/release/libshapes.so* "$(DESTDIR)$(PREFIX)/lib"

tasks:
  passed:
    params: [test]
    target: $(test).passed
    deps: [$(test), $(dir $(test))libshapes.so]
    run: $< && touch $@
