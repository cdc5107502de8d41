WORD := $(shell : ; echo x)

out: a.o b.o
	@read word < data; echo $$word $(WORD) > $@

%.o: %.c
	@./cc -c $< -o $@
