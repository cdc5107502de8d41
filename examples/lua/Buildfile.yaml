# Builds Lua 5.4 on Linux. Copy this file into the root of its source, beside the folder src.

vars:
  CFLAGS: -std=gnu99 $(env CFLAGS, -O2 -Wall -Wextra)
  CPPFLAGS: $(CPPFLAGS) -DLUA_COMPAT_5_3 -DLUA_USE_LINUX
  LDLIBS: $(LDLIBS) -lm -ldl

default: [build/lua, build/luac]

rules:
  build/liblua.a:
    library: $(glob src/*.c, src/lua.c, src/luac.c)
  build/lua:
    program: [src/lua.c, build/liblua.a]
    vars: {LDFLAGS: $(LDFLAGS) -rdynamic} # so that modules in C can call back into it
  build/luac:
    program: [src/luac.c, build/liblua.a]
  test:
    phony: true
    deps: [build/lua]
    run: build/lua -e 'assert(("ab"):rep(2) == "abab") print(_VERSION)'
