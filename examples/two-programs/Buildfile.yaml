vars:
  CFLAGS: -O2 -Wall

default: [prog1, prog2]

rules:
  "%.o":
    deps: ["%.c"]
    run: $(CC) $(CFLAGS) -MD -MF $@.d -c $< -o $@
    depfile: $@.d

  prog1:
    doc: Print a greeting
    deps: [prog1.o, lib.o]
    run: $(CC) -o $@ $^

  prog2:
    doc: Greet each of its arguments
    deps: [prog2.o, lib.o]
    run: $(CC) -o $@ $^

  test:
    doc: Run both programs
    phony: true
    deps: [prog1, prog2]
    run: [./prog1, ./prog2 make ninja]
