# Builds Lua 5.4 on Linux. Copy this file into the root of its source, beside the folder src.

vars:
  CFLAGS: $(env CFLAGS, -O2 -Wall -Wextra)
  CPPFLAGS: $(CPPFLAGS) -DLUA_COMPAT_5_3 -DLUA_USE_LINUX
  LDLIBS: $(LDLIBS) -lm -ldl
  LIBRARY_SOURCES: $(glob src/*.c, src/lua.c, src/luac.c)

default: [build/lua, build/luac]

rules:
  build/%.o:
    deps: [src/%.c]
    run: $(CC) -std=gnu99 $(CPPFLAGS) $(CFLAGS) -MD -MF $@.d -c $< -o $@
    depfile: $@.d

  build/liblua.a:
    doc: The library
    deps: $(LIBRARY_SOURCES:src/%.c=build/%.o)
    run: $(AR) rcs $@ $^

  build/lua:
    doc: The interpreter
    deps: [build/lua.o, build/liblua.a]
    # -E lets modules written in C call back into the interpreter.
    run: $(CC) $(LDFLAGS) -Wl,-E -o $@ $^ $(LDLIBS)

  build/luac:
    doc: The compiler
    deps: [build/luac.o, build/liblua.a]
    run: $(CC) $(LDFLAGS) -o $@ $^ $(LDLIBS)

  test:
    doc: Run a line of Lua
    phony: true
    deps: [build/lua]
    run: build/lua -e 'assert(("ab"):rep(2) == "abab") print(_VERSION)'
