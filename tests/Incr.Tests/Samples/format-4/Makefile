WORD := $(shell : ; echo x)

out: in
	@read word < data; echo $$word$(WORD) > $@
